"""What a program can rely on. `python -m tests.interface` prints it, to be kept when a commit is released."""

import contextlib
import dataclasses
import inspect
import io
import json
import tempfile
from pathlib import Path

import numpy as np
import typer

import plsurr
import plsurr.types
from plsurr.base.registry import Component
from plsurr.cli import app, main

X = 1000 // np.arange(1, 200)
STUDY = {
    "seed": 3,
    "distributions": {"kind": "power_law", "alpha": 2.5},
    "N": 8,
    "methods": "constrained",
    "statistics": "max",
    "replicates": 4,
    "surrogates": 9,
    "levels": 0.1,
    "power": 0.8,
}


def _parameters(name, function):
    for position, own in enumerate(inspect.signature(function).parameters.values()):
        place = "by keyword" if own.kind == own.KEYWORD_ONLY else f"at {position}"
        yield f"{name}({own.name}) {place}"
        if own.default is not own.empty:
            yield f"{name}({own.name}) = {getattr(own.default, '__name__', own.default)!r}"


def _members(name, kind):
    fields = [own.name for own in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    yield from (f"{name}.{field}" for field in [*fields, *getattr(kind, "model_fields", ())])
    # The manual reserves the right to change what a subclass of Family must define.
    for base in (Component if kind is plsurr.Family else kind).__mro__:
        for key, member in vars(base).items() if base.__module__.startswith("plsurr") else ():
            if not key.startswith(("_", "model_")):
                yield f"{name}.{key}"
                yield from _parameters(f"{name}.{key}", getattr(kind, key)) if inspect.isfunction(member) else ()


def _python():
    for module in (plsurr, plsurr.datasets, plsurr.plotting, plsurr.types):
        for key in module.__all__:
            name, found = f"{module.__name__}.{key}", getattr(module, key)
            yield name
            yield from _members(name, found) if inspect.isclass(found) else ()
            yield from _parameters(name, found) if inspect.isfunction(found) else ()


def _commands():
    for name, command in typer.main.get_command(app).commands.items():
        yield f"plsurr {name}"
        yield from (f"plsurr {name} {flag} = {own.default!r}" for own in command.params for flag in own.opts)


def _kinds():
    for registry in (plsurr.DISTRIBUTIONS, plsurr.METHODS, plsurr.STATISTICS, plsurr.FAMILIES):
        for name, kind in registry.kinds.items():
            yield from (f"{registry.noun} {name}: {key} = {own.default!r}" for key, own in kind.model_fields.items())


def _printed_keys():
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(file := Path(folder, "x.txt"), X, "%d")
        for name in ("fit", "test -n 9", "estimate -n 9", "generate", "predict", "assess -n 49", "order -n 9"):
            with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.suppress(SystemExit):
                main([*name.split(), str(file), "--x-min", "5", "--seed", "0", "--json"])
            yield from (f"plsurr {name} --json has {key}" for key in json.loads(out.getvalue()))


def _results():
    x, study = X, plsurr.run(STUDY)
    tested_as = {"x_min": "fit", "min_tail": 3, "max_alpha": 9, "family": "power_law", "n_bootstrap": 2}
    results = {
        "surrogate_test": plsurr.surrogate_test(x, x_min=5, n_surrogates=9, rng=0),
        "estimate": plsurr.estimate(x, x_min=5, n_surrogates=9, rng=0),
        "correlation_order": plsurr.correlation_order(x, x_min=5, max_order=1, n_surrogates=9, transitions=9, rng=0),
        "predict": plsurr.predict(x, n_bootstrap=2, rng=0),
        "assess": plsurr.assess(x, n_surrogates=49, n_bootstrap=2, rng=0).to_dataset(),
        "assess_many": plsurr.assess_many({"x": x}, x_min=5, n_surrogates=49),
        "run": study,
        "run with tested_as": plsurr.run(
            {**STUDY, "N": 60, "distributions": {**STUDY["distributions"], "tested_as": tested_as}}
        ),
        "expand": plsurr.expand(STUDY),
        "summary": plsurr.summary(study),
        "sample_size": plsurr.sample_size(study),
    }
    for name, result in results.items():
        yield from (f"{name} gives {key}{own.dims}" for key, own in result.variables.items())
        yield from (f"{name} has the attribute {key}" for key in result.attrs)
    for dim in ("rival", "statistic"):
        yield f"assess has the {dim}s {results['assess'][dim].values.tolist()}"


def interface():
    return sorted({*_python(), *_commands(), *_kinds(), *_printed_keys(), *_results()})


if __name__ == "__main__":
    print(json.dumps(interface(), indent=0))
