"""The command for a missing extra. The install check runs pip's form of it."""

import shlex
import sys
import tomllib

import pytest

from sprt import SprtError, extras
from tests.twins import ROOT

DECLARED = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["optional-dependencies"]
PYTHON = "/my tools/bin/python"


@pytest.mark.parametrize(("extra", "module"), [("line", "paho.mqtt"), ("cluster", "distributed")])
@pytest.mark.parametrize(
    ("tools", "installer"),
    [
        ({"pip", "uv"}, [PYTHON, "-m", "pip", "install"]),
        ({"pip", "pipx"}, ["pipx", "inject", "sprt-engine"]),
        ({"uv"}, ["uv", "pip", "install", "--python", PYTHON]),
        (set(), ["pip", "--python", PYTHON, "install"]),
    ],
)
def test_the_command_names_this_environment_and_the_declared_packages(
    tmp_path, monkeypatch, extra, module, tools, installer
):
    environment = tmp_path / "sprt-engine"
    environment.mkdir()
    if "pipx" in tools:
        (environment / "pipx_metadata.json").touch()
    monkeypatch.setattr(sys, "prefix", str(environment))
    monkeypatch.setattr(sys, "executable", PYTHON)
    monkeypatch.setattr(extras, "find_spec", tools.__contains__)
    monkeypatch.setattr(extras.shutil, "which", tools.__contains__)
    with pytest.raises(SprtError, match=f"`{extra}` extra") as raised, extras.needing(extra, "it"):
        raise ModuleNotFoundError(name=module)
    assert shlex.split(str(raised.value).partition("Run: ")[2]) == installer + DECLARED[extra]


def test_another_missing_module_is_not_blamed_on_the_extra():
    with pytest.raises(ModuleNotFoundError), extras.needing("line", "it"):
        raise ModuleNotFoundError(name="numpy")
