"""A Dask cluster on loopback, whose workers are wrong or die."""

import logging
import os
import signal
import sys

import pytest
from distributed import Client

import probust_fast as pf
from probust_fast.sampling import remote

from ..cases import example
from .test_workers import hurry

pytestmark = pytest.mark.filterwarnings("ignore")  # Dask warns about the workers that die here
MANY = {"rays": 2**20}


@pytest.fixture
def client():
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with Client(n_workers=1, **options, silence_logs=50) as started:
        yield started


def on(client, **options):
    return pf.GasProblem(*example("tree26"), executor=client.get_executor(), **options)


def test_a_worker_with_another_version_or_none_is_refused_by_name(client):
    def pretend_older():
        from probust_fast import _version

        _version.__version__ = "0.0.9"

    def uninstall():
        sys.modules["probust_fast"] = sys.modules["probust_fast._version"] = None

    (address,) = client.nthreads()
    for change, fault in ((pretend_older, "has probust-fast 0.0.9"), (uninstall, "cannot import")):
        client.run(change)
        with pytest.raises(pf.InputError, match=f"{address} {fault}"):
            on(client).probability()


def test_without_workers_it_says_that_it_waits_and_ctrl_c_keeps_the_work(
    client, tmp_path, monkeypatch
):
    class Impatient(logging.Handler):
        def emit(self, record):
            if "no workers left" in record.getMessage():
                raise KeyboardInterrupt

    def kill_all(done, total):
        if done > total / 4 and not lost_at:
            lost_at.append(done)
            victims = client.run(os.getpid).values()
            client.run(lambda dask_worker: setattr(dask_worker, "instantiate", None), nanny=True)
            for victim in victims:
                os.kill(victim, signal.SIGKILL)

    lost_at, resumed_at, checkpoint = [], [], tmp_path / "run.checkpoint"
    hurry(monkeypatch, 4)
    monkeypatch.setattr(remote, "_PATIENCE", 0.2)
    monkeypatch.setattr(remote.logger, "handlers", [Impatient()])
    with pytest.raises(KeyboardInterrupt):
        on(client, **MANY).probability(progress=kill_all, checkpoint=checkpoint)

    local = pf.GasProblem(*example("tree26"), **MANY)
    found = local.probability(progress=lambda n, _: resumed_at.append(n), checkpoint=checkpoint)
    assert min(n for n in resumed_at if n) >= lost_at[0]
    assert found == local.probability()
