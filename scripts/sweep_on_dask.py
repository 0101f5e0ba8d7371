"""A sweep on Dask. Give a scheduler's address, or none for a cluster on this machine."""

import sys

from distributed import Client

import probust_fast as pf

if __name__ == "__main__":
    network, loads = pf.read_network("example:tree26"), pf.read_loads("example:tree26")
    local = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with Client(sys.argv[1]) if len(sys.argv) > 1 else Client(**local) as client:
        problem = pf.GasProblem(network, loads, rays=2**20, executor=client.get_executor())
        sizes = [0, 1, 2]
        estimates = problem.probabilities(dict.fromkeys(network.exits, size) for size in sizes)
    for size, estimate in zip(sizes, estimates, strict=True):
        print(
            f"+{size} at every exit: probability {estimate.probability:.3f} ({estimate.guarantee})"
        )
