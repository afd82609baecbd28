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
from sprt.cli.main import main
from sprt.plan import parse_plan
from tests.cli.commands import COMMANDS
from tests.twins import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]

TEXT = {page: page.read_text(encoding="utf-8") for page in PAGES}
FLAG = r"(?<![\w-])--?[a-z][a-z-]*"
FLAGS = {
    name: {flag for param in command.params for flag in param.opts if flag.startswith("-")}
    for name, command in COMMANDS.items()
}
ALL_FLAGS = set().union(*FLAGS.values())
GENERAL_FLAGS = {"-h", "--help", *(flag for param in main.params for flag in param.opts)}
FENCED = re.compile(r"^```(\w*)\n(.*?)^```", re.DOTALL | re.MULTILINE)
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(language):
    return [
        pytest.param(block, id=f"{page.name}-{index}")
        for page in PAGES
        for index, block in enumerate(
            re.findall(rf"```{language}\n(.*?)```", TEXT[page], re.DOTALL)
        )
    ]


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    for folder in ("plans", "examples"):
        (tmp_path / folder).symlink_to(ROOT / folder)
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("block", blocks("console"))
def test_command(cli, checkout, block):
    assert block.startswith("$ ")
    for line, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", block, re.MULTILINE):
        piped, command = re.fullmatch(r"(?:printf '(.*)' \| )?sprt (.*)", line).groups()
        result = cli(*shlex.split(command), input=piped and piped.replace("\\n", "\n"))
        assert (result.exit_code == 2) == ("Error:" in shown), result.output
        flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
        assert doctest.OutputChecker().check_output(shown, result.output, flags), result.output


@pytest.mark.parametrize("block", blocks("pycon"))
def test_python(checkout, block):
    example = doctest.DocTestParser().get_doctest(block, {"sprt": sprt}, "manual", None, 0)
    assert doctest.DocTestRunner().run(example).failed == 0


@pytest.mark.parametrize("block", [b for b in blocks("yaml") if "family:" in b.values[0]])
def test_plan(block):
    plan = parse_plan(block)
    assert all(each.family in block for each in plan.parts.values() or [plan])


def anchors(page):
    headings = re.findall(r"^#+ (.*)", FENCED.sub("", page.read_text("utf-8")), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page
def test_links(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", TEXT[page]):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def spans(page):
    return [" ".join(span.split()) for span in re.findall("`([^`]+)`", FENCED.sub("", TEXT[page]))]


def command_lines(page):
    """What follows `sprt` in code. Console blocks are run instead."""
    fenced = [code for kind, code in FENCED.findall(TEXT[page]) if kind in ("sh", "text", "ini")]
    code = "\n".join([*spans(page), *(re.sub(r"\n +", " ", block) for block in fenced)])
    return re.findall(r"(?:^|[|;] |do |bin/)sprt ([^;#\n]+)", code, re.MULTILINE)


@each_page
def test_commands_and_flags_that_are_shown_exist(page):
    for line in command_lines(page):
        name = next((name for name in FLAGS if f"{line} ".startswith(f"{name} ")), None)
        assert name or line.split()[0] in {"COMMAND", *GENERAL_FLAGS} or line == "ledger", line
        assert set(re.findall(FLAG, line)) <= FLAGS.get(name, set()) | GENERAL_FLAGS, line
    alone = {flag for span in spans(page) if span[:2] == "--" for flag in re.findall(FLAG, span)}
    assert alone <= ALL_FLAGS | GENERAL_FLAGS


def test_every_flag_is_in_the_manual():
    assert ALL_FLAGS - set(re.findall(FLAG, "".join(TEXT.values()))) == set()


def test_the_readme_names_every_command_and_page():
    readme = TEXT[PAGES[0]]
    table = readme.partition("## Which command")[2].partition("![")[0]
    assert [name for name in COMMANDS if not re.search(f"`sprt {name}[ `]", table)] == []
    assert [page.name for page in PAGES[1:] if f"](docs/{page.name})" not in readme] == []


def test_shared_flags_are_listed_with_their_commands():
    section = TEXT[ROOT / "docs" / "commands.md"].partition("## Shared flags")[2].split("\n\n")[1]
    for row in section.splitlines()[2:]:
        flags, commands = row.split("|")[1:3]
        named = set(re.findall("`(.*?)`", commands))
        named = set(FLAGS) - named if "All but" in commands else named
        for flag in re.findall(FLAG, flags):
            assert {name for name in FLAGS if flag in FLAGS[name]} == named, flag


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


def test_the_manual_lists_the_code_of_every_warning_and_no_other():
    listed = set(
        re.findall(r"^\| `([a-z-]+)` \|", TEXT[ROOT / "docs" / "warnings.md"], re.MULTILINE)
    )
    source = "".join(path.read_text("utf-8") for path in (ROOT / "sprt").rglob("*.py"))
    assert set(re.findall(r'\bwarn\(\s*"([^"]+)"', source)) <= listed
    assert [code for code in listed if f'"{code}"' not in source] == []
    assert source.count("warnings.warn(") == 1  # in `errors.warn`, which demands a code
