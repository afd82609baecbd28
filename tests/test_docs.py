"""Commands, output, plans and links in the manual are the product's own."""

import doctest
import re
import shlex

import pytest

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
