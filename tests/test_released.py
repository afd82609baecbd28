"""What a released version offered is still there. `samples/surface.json` only ever grows."""

import inspect
import json
import pickle

import click

import sprt
from sprt import reading
from sprt.cli.main import main
from sprt.line.api import create_app
from tests.twins import ROOT


def _described(thing):
    """A function's parameters, or a class's members, each with its own."""
    if inspect.isclass(thing):
        own = [c for c in thing.__mro__ if c.__module__.startswith("sprt")]
        names = {name for c in own for name in (*vars(c), *inspect.get_annotations(c))}
        public = (n for n in names if n == "__init__" or not n.startswith(("_", "model_")))
        return {name: _described(getattr(thing, name, None)) for name in sorted(public)}
    if not inspect.isfunction(thing):
        return {}
    parameters = enumerate(inspect.signature(thing).parameters.values())
    return {p.name if p.kind == p.KEYWORD_ONLY else f"{i} {p.name}": {} for i, p in parameters}


def _flags(command):
    found = {flag: {} for p in command.params for flag in p.opts if flag.startswith("-")}
    if isinstance(command, click.Group):
        found |= {n: _flags(command.get_command(None, n)) for n in command.list_commands(None)}
    return found


def surface():
    paths = create_app(None).openapi()["paths"]
    return {
        "sprt": {name: _described(getattr(sprt, name)) for name in sprt.__all__},
        "sprt.reading": {name: _described(getattr(reading, name)) for name in reading.__all__},
        "commands": _flags(main),
        "routes": {path: {method: {} for method in paths[path]} for path in paths},
    }


def _paths(tree):
    return [path for k, v in tree.items() for path in [k, *(f"{k} > {p}" for p in _paths(v))]]


def test_no_released_name_argument_flag_or_route_is_gone():
    released = json.loads((ROOT / "tests/samples/surface.json").read_text())
    assert sorted(set(_paths(released)) - set(_paths(surface()))) == []


def test_robustness_can_be_sent_to_another_process():
    result = sprt.robustness(sprt.load_plan(ROOT / "plans/erlang-rate.yaml"), at=[])
    assert pickle.loads(pickle.dumps(result)).tolerance == result.tolerance
