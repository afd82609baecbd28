"""Commands, output, plans and links in the manual are the product's own."""

import doctest
import json
import re
import shlex
import subprocess
import sys

import pytest
import yaml

import sprt
from sprt.plan import parse_plan
from tests.twins import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(language):
    return [
        pytest.param(block, id=f"{page.name}-{index}")
        for page in PAGES
        for index, block in enumerate(
            re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)
        )
    ]


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    for folder in ("plans", "examples"):
        (tmp_path / folder).symlink_to(ROOT / folder)
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("block", blocks("console"))
def test_command(cli, checkout, block):
    for command, shown in re.findall(r"^\$ sprt (.*)\n((?:(?!\$ ).*\n)*)", block, re.MULTILINE):
        result = cli(*shlex.split(command))
        flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
        assert doctest.OutputChecker().check_output(shown, result.output, flags), result.output


@pytest.mark.parametrize("block", blocks("pycon"))
def test_python(checkout, block):
    example = doctest.DocTestParser().get_doctest(block, {"sprt": sprt}, "manual", None, 0)
    assert doctest.DocTestRunner().run(example).failed == 0


@pytest.mark.parametrize("block", [b for b in blocks("yaml") if "family:" in b.values[0]])
def test_plan(block):
    assert parse_plan(block).family in block


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_family_in_the_architecture_page_needs_no_other_edit(tmp_path):
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    (tmp_path / "hump.py").write_text(re.findall(r"```python\n(.*?)```", page, re.DOTALL)[0])
    program = """from sprt.families import catalogue
catalogue.__path__.append(".")
from sprt.cli.main import main
main("init hump -o plan.yaml".split(), standalone_mode=False)
main("analyze plan.yaml --json".split())"""
    done = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True)
    risks = json.loads(done.stdout.splitlines()[-1])
    stated = yaml.safe_load(
        (tmp_path / "plan.yaml").read_text(encoding="utf-8").replace("%", "e-2")
    )
    producer, consumer = (float(stated[key]) for key in ("producer_risk", "consumer_risk"))
    assert 0 < risks["producer_risk"] <= producer / (1 - consumer)  # Wald's bound
