"""Records a release: its public surface, and one small file of each format that it stores.

Run it with the release's own interpreter, and commit the folder that it writes beside itself:

    VENV/bin/python tests/releases/record.py

The tests put the same questions to the present code. So add to those here, but change none.
"""

import builtins
import dataclasses
import inspect
import json
import shutil
import sys
import tempfile
import time
from contextlib import chdir, suppress
from pathlib import Path

import click
from click.testing import CliRunner

import probust_fast as pf
from probust_fast.cli import main

HERE = Path(__file__).resolve().parent
RELEASES = sorted(folder for folder in HERE.glob("[0-9]*") if folder.is_dir())


def load(path):
    return json.loads(Path(path).read_text(encoding="utf-8"))


def invoke(command):
    return CliRunner().invoke(main, [*command.split(), "--json"], catch_exceptions=False)


def printed(command, status=0):
    result = invoke(command)
    assert result.exit_code == status, result.output
    return result.stdout


# Stored files


def gas(name, **options):
    example = f"example:{name}"
    return pf.GasProblem(pf.read_network(example), pf.read_loads(example), **options)


def own(**options):
    def g(x, xi, u):
        return x[0] - (xi * u).sum(axis=1)

    xi = pf.Gaussian([0.5, 0], [[1, 0], [0, 4]])
    return pf.ProbustProblem(g, xi, pf.Box([-1, -1], [1, 1]), shape="affine", **options)


# The runs that leave a checkpoint. Each takes `checkpoint` and `progress`.
RUNS = {
    "probability": lambda **run: gas("tree26", rays=2048, rng=3).probability(
        {"exit4": 30.0}, gradient=True, **run
    ),
    # So low a limit sets the first step, which then has the same bits on every processor.
    "search": lambda **run: gas("steady-exit", rays=256).maximize(0.95, max_extension=1.5, **run),
    "wide-search": lambda **run: gas("steady-exit", rays=1024).maximize(
        0.7, max_extension=5, **run
    ),
    "mesh": lambda **run: gas("mesh12", rays=256, target_error=2e-3).probability(**run),
    "wave": lambda **run: pf.WaveProblem("wiener", terms=4, rays=1024).probability(1.5, **run),
    "own": lambda **run: own(rays=1024).probability([4.0], gradient=True, **run),
    "lines": lambda **run: gas("tree26", estimator="lines", rays=2048, rng=3).probability(
        {"exit4": 30.0}, gradient=True, **run
    ),
    "dispatch": lambda **run: gas("two-zones", rays=32, workers=1).probability(
        {"exit3": 2.0}, **run
    ),
}

# Its last run is RUNS["probability"], so that checkpoint serves as that of the run in progress.
STUDY = """\
version = 1
network = "example:steady-exit"
rays = 1024

[[runs]]
level = [0.7, 0.9999]
max_extension = 5

[[runs]]
network = "case.json"
seed = [0, 1]
stations = [{}, {station = "active"}]

[[runs]]
network = "example:tree26"
rays = 2048
seed = 3
extend = {exit4 = 30.0}
gradient = true
"""


def factor_bits():
    """They differ between processors, and the identity of the wide search depends on them."""
    return pf.read_loads("example:steady-exit").factor.tolist()


def small_case():
    """It sets every key of a case file."""
    nodes = [
        pf.Node("well", "entry", 40, 70, x=0, y=0.5, height=12.5),
        pf.Node("fork", "junction", 1, 70, x=1, y=0.5),
        pf.Node("town", "exit", 50, 70, 80, x=2, y=0, height=-3),
        pf.Node("Mühle", "exit", 45, 65, 30, x=2, y=1),
    ]
    arcs = [
        pf.Arc("main", "well", "fork", 1.25),
        pf.Arc("branch", "fork", "town", 1 / 3),
        pf.Arc("station", "fork", "Mühle", kind="compressor", state="bypass"),
        pf.Arc("link", "town", "Mühle", kind="valve", state="closed"),
    ]
    loads = pf.Loads(["town", "Mühle"], [20, 10], [[100, 10], [10, 9]], distribution="truncated")
    return pf.Network(nodes, arcs, flow_unit="kg/s", sound_speed=340), loads


def case_with_limits():
    """It sets every key that version 2 of a case file adds."""
    nodes = [
        pf.Node("well", "entry", 40, 70, 90, share=0.75),
        pf.Node("border", "entry", 40, 70, 60, share=0.25),
        pf.Node("fork", "junction", 1, 70),
        pf.Node("town", "exit", 50, 70, 80),
        pf.Node("Speicher", "exit", 45, 65, 30, feed_in=12.5),
    ]
    limits = {"ratio_max": 1.5, "reversible": True, "inlet_min": 30, "outlet_max": 68}
    arcs = [
        pf.Arc("main", "well", "fork", 0.25, flow_min=-10, flow_max=85),
        pf.Arc("import", "border", "fork", 0.5),
        pf.Arc("branch", "fork", "town", 1 / 3),
        pf.Arc("station", "fork", "Speicher", kind="compressor", **limits),
    ]
    loads = pf.Loads(["town", "Speicher"], [30, -2], factor=[[5], [1]], feeding=["Speicher"])
    return pf.Network(nodes, arcs, flow_unit="kWh/h", density=0.8, calorific_value=11.2), loads


def case_contents(network, loads):
    return {
        "nodes": [dataclasses.asdict(node) for node in network.nodes],
        "arcs": [dataclasses.asdict(arc) for arc in network.arcs],
        "flow_unit": network.flow_unit,
        "sound_speed": network.sound_speed,
        "density": network.density,
        "calorific_value": network.calorific_value,
    } | (loads_contents(loads) if loads else {})


def loads_contents(loads):
    return {
        "exits": list(loads.exits),
        "mean": loads.mean.tolist(),
        "covariance": loads.covariance.tolist(),
        "distribution": loads.distribution,
        "feeding": loads.feeding and list(loads.feeding),
    }


def past_days(**run):
    """A backtest with dispatch. Its checkpoint holds verdicts, and no sums."""
    network, loads = pf.read_network("example:two-zones"), pf.read_loads("example:two-zones")
    days = [(loads.mean * (0.9 + day / 40)).round(2) for day in range(16)]
    return pf.backtest(network, pf.History(days, loads.exits), workers=1, **run)


class Stop(Exception):
    pass


def stop_halfway(run, path):
    """Leaves a checkpoint, and returns the rays in it and the finished answer."""
    steps = []
    answer = run(progress=lambda done, total: steps.append(done))
    before, last = steps[len(steps) // 2 - 1 :][:2]

    def progress(done, total):
        if done == before:
            time.sleep(1.1)  # a checkpoint is due once a second
        if done == last:
            raise Stop

    with suppress(Stop):
        run(progress=progress, checkpoint=path)
    assert Path(path).exists() and last < steps[-1]
    return {"rays": last, "answer": answer.to_dict()}


def store_files():
    """Writes into the current folder, and returns what the files must give later."""
    case = small_case()
    pf.write_case("case.json", *case)
    pf.write_case("case-2.json", *case_with_limits())
    CliRunner().invoke(main, ["template", "network.xlsx"], catch_exceptions=False)
    for name, command in {
        "estimate": "probability example:steady-exit --extend exit4=2 --gradient --seed 5",
        "plan": "capacity example:steady-exit --level 0.7 --max-extension 5",
    }.items():
        Path(f"{name}.json").write_text(printed(f"{command} --rays 2048"), encoding="utf-8")
    checkpoints = {name: stop_halfway(run, f"{name}.checkpoint") for name, run in RUNS.items()}

    Path("study.toml").write_text(STUDY)
    printed("study study.toml -o results.jsonl")
    lines = Path("results.jsonl").read_bytes().splitlines(keepends=True)
    Path("results.jsonl").write_bytes(b"".join(lines[:-3]))
    missing = [json.loads(line) for line in lines[-3:]]
    shutil.copy("probability.checkpoint", f"results.jsonl.{missing[-1]['run']}.checkpoint")

    rows = json.loads(printed("paper -o figures --only 7"))["rows"]
    shutil.move("figures/figure-07.json", ".")
    shutil.rmtree("figures")
    return {
        "case": case_contents(*case),
        "case-2": case_contents(*case_with_limits()),
        "workbook": case_contents(pf.read_network("network.xlsx"), None),
        "checkpoints": checkpoints,
        "days": stop_halfway(past_days, "days.checkpoint"),
        "factor": factor_bits(),
        "missing_runs": missing,
        "rows": rows,
    }


# The surface. What is required has no "default".

KINDS = {
    "POSITIONAL_ONLY": ["position"],
    "POSITIONAL_OR_KEYWORD": ["position", "keyword"],
    "KEYWORD_ONLY": ["keyword"],
}


def default(value):
    if value == pf.__version__:
        return "the version"
    return value if isinstance(value, str | int | float | None) else repr(value)


def parameters(function):
    found = {}
    listed = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    for position, p in enumerate(listed):
        found[p.name] = entry = {"kind": KINDS.get(p.kind.name, [p.kind.name])}
        if "position" in entry["kind"]:
            entry["position"] = position
        if p.default is not p.empty or p.kind.name not in KINDS:
            entry["default"] = default(p.default)
    return found


def instances():
    """Attributes that a constructor sets show only on an instance."""
    network, loads = small_case()
    return [
        *(network, loads, gas("hollow"), own(), pf.WaveProblem("cosine"), pf.Wave()),
        *(pf.History([[1.0]], ["town"]), pf.Nomination({}), pf.NoSolutionError("")),
        *(pf.Gaussian([0], [[1]]), pf.Box([0], [1]), pf.Ellipsoid([0], [[1]])),
        *(pf.Points([[0]]), pf.Polytope([[1], [-1]], [1, 1])),
    ]


def describe_class(cls, instance):
    fields = [f.name for f in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    names = {*dir(cls), *dir(instance), *fields} - set(dir(Exception))
    members = {}
    for name in sorted(n for n in names if not n.startswith("_") or n == "__call__"):
        member = getattr(cls, name, None)
        is_method = inspect.isfunction(member) or inspect.ismethod(member)
        # A field, a property and an attribute are all read alike.
        members[name] = {"parameters": parameters(member)} if is_method else "attribute"
    bases = [base.__name__ for base in cls.__mro__[1:-1]]
    found = {
        "bases": [name for name in bases if name in pf.__all__ or hasattr(builtins, name)],
        "protocols": ["with"] if {"__enter__", "__exit__"} <= names else [],
        "fields": fields,
        "members": members,
    }
    with suppress(ValueError):  # a plain exception has no signature
        found["parameters"] = parameters(cls)
    return found


def library():
    examples = {type(instance): instance for instance in instances()}
    found = {}
    for name in pf.__all__:
        value = getattr(pf, name)
        if inspect.isclass(value):
            found[name] = describe_class(value, examples.get(value))
        else:
            found[name] = {"parameters": parameters(value)} if callable(value) else {}
    found["Wave.norm()"] = {"members": describe_class(type(pf.Wave().norm()), None)["members"]}
    return found


def flags(command):
    """By each spelling, and arguments by place: a user never sees their names in the code."""
    found = {}
    context = click.Context(command, **main.context_settings)
    for param in command.get_params(context):
        info = param.to_info_dict()
        names = [*param.opts, *param.secondary_opts]
        if isinstance(param, click.Argument):
            names = [f"argument {1 + sum(name.startswith('argument') for name in found)}"]
        entry = {"names": names, "nargs": 0 if info.get("is_flag") else param.nargs}
        if param.multiple:
            entry["multiple"] = True
        if "choices" in info["type"]:
            entry["choices"] = list(info["type"]["choices"])
        if not param.required:
            # Versions of click differ in how they say that a switch is off.
            entry["default"] = default(info["default"] if entry["nargs"] else bool(info["default"]))
        found |= dict.fromkeys(names, entry)
    return found


def commands():
    context = click.Context(main)
    found = {name: main.get_command(context, name) for name in main.list_commands(context)}
    return {name: {"parameters": flags(one)} for name, one in {"probust": main, **found}.items()}


def keys(value, prefix=""):
    if isinstance(value, list):
        return {key for item in value for key in keys(item, prefix)}
    if isinstance(value, dict):
        inner = (keys(item, f"{prefix}{key}.") for key, item in value.items())
        return {prefix + key for key in value}.union(*inner)
    return set()


def result_keys():
    hollow = "example:hollow --rays 256"
    capacity = "capacity example:steady-exit --rays 256 --max-extension 5 --level"
    planned = f"{hollow} --level 0.01 --max-extension 1 --split equal"
    wave = "wave --data wiener --terms 2 --rays 256"
    Path("study.toml").write_text('network = "example:hollow"\nrays = 256')
    outputs = {
        "probability": printed(f"probability {hollow} --gradient"),
        "capacity": printed(f"{capacity} 0.7"),
        "capacity at several levels": printed(f"{capacity} 0.7 --level 0.6"),
        "capacity without an answer": printed(f"{capacity} 0.9999", status=1),
        "headroom": printed(f"headroom {hollow} --level 0.01 --node exit2"),
        "request": printed(f"request {hollow} --level 0.01 --extend exit1=1"),
        "reinforce": printed(f"reinforce {hollow} --top 1"),
        "validate": printed(f"validate {planned} --history years.csv --folds years"),
        "report": printed(f"report {planned} --history years.csv -o report.json"),
        "fit": printed("fit example:hollow --history history.csv -o fitted.json"),
        "backtest": printed("backtest example:hollow --history history.csv"),
        "flow": printed("flow example:hollow --nomination nomination.csv"),
        "study": printed("study study.toml -o results.jsonl"),
        "a line of a study": Path("results.jsonl").read_text(),
        "wave": printed(wave),
        "wave with the best gain": printed(f"{wave} --optimize-eta 1 3"),
        "paper": printed("paper -o figures --only 7"),
    }
    return {name: sorted(keys(json.loads(text))) for name, text in outputs.items()}


def study_keys(described):
    """Tries every flag as a key, so that a new one is found without a list to keep."""
    values = {}
    for name in ("probability", "capacity"):
        for flag, entry in described[name]["parameters"].items():
            if flag.startswith("--") and flag not in ("--scheduler", "--checkpoint", "--plot"):
                sample = entry.get("choices", [entry.get("default") or 1])[0]
                values[flag[2:].replace("-", "_")] = json.dumps(sample if entry["nargs"] else False)
    values |= dict.fromkeys(("extend", "weights", "capacities", "stations"), "{}")
    base = {"network": '"example:hollow"', "rays": "256"}
    values |= base | {"history": '"history.csv"', "plan": '"plan.json"', "level": "0.01"}
    values |= {"version": "1", "runs": "[{}]", "nodes": '["exit1"]', "command": '"probability"'}

    def runs(settings):
        Path("study.toml").write_text("\n".join(f"{k} = {v}" for k, v in settings.items()))
        Path("results.jsonl").unlink(missing_ok=True)
        result = invoke("study study.toml -o results.jsonl")
        return result.exit_code == 0 and not json.loads(result.stdout)["failed"]

    search = base | {"level": "0.01", "max_extension": "1"}
    found = {k for k, v in values.items() if runs(base | {k: v}) or runs(search | {k: v})}
    dated = search | {"history": '"years.csv"', "split": '"equal"'}
    together = [
        dated | {"months": "[1]", "from": "2023-01-02", "to": "2024-01-27", "confidence": "0.6"},
        dated | {"command": '"validate"', "folds": '"years"', "blank": '"zero"', "daily": '"max"'},
        base | {"command": '"reinforce"', "top": "1"},
    ]
    return sorted(found.union(*filter(runs, together)))


def surface():
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        days = "".join(f"2024-01-{day:02},{10 + day},{5 + day * 7 % 23}\n" for day in range(1, 29))
        Path("history.csv").write_text(f"date,exit1,exit2\n{days}")
        Path("years.csv").write_text(f"date,exit1,exit2\n{days.replace('2024', '2023')}{days}")
        Path("nomination.csv").write_text("node,flow\nentry1,30\nexit1,20\nexit2,10\n")
        Path("plan.json").write_text('{"extension": {"exit1": 1}}')
        described = commands()
        return {
            "library": library(),
            "commands": described,
            "results": result_keys(),
            "study_keys": study_keys(described),
        }


def compact(value, indent=""):
    """JSON with what is short on one line, so that two releases can be compared by eye."""
    text = json.dumps(value)
    if len(text) <= 100 or not isinstance(value, dict | list):
        return text
    inner = indent + " "
    if isinstance(value, list):
        items = [compact(item, inner) for item in value]
    else:
        items = [f"{json.dumps(key)}: {compact(item, inner)}" for key, item in value.items()]
    return f"{text[0]}\n{inner}" + f",\n{inner}".join(items) + f"\n{indent}{text[-1]}"


if __name__ == "__main__":
    target = HERE / pf.__version__
    if target.exists():
        sys.exit(f"{target.name} is recorded already, and a record never changes.")
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        Path("answers.json").write_text(compact(store_files()) + "\n")
        Path("surface.json").write_text(compact(surface()) + "\n")
        shutil.copytree(scratch, target)
    print(f"Recorded {target.name}, from {Path(pf.__file__).parent}")
