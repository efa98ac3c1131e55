"""The docs and the descriptor stay true to the code."""

import ast
import json
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tomllib
from dataclasses import fields
from importlib.metadata import packages_distributions
from pathlib import Path

import matplotlib
import pytest
from matplotlib import pyplot
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from bids_powpowcat import Comodulogram, EnvelopeCorrelation
from bids_powpowcat.cli import main, parse
from tools.reference import generated

from .helpers import EXAMPLE, REPOSITORY
from .manual import example_commands

PAGES = [REPOSITORY / "README.md", *sorted((REPOSITORY / "docs").glob("*.md"))]


def bosh(*arguments):
    command = [Path(sysconfig.get_path("scripts"), "bosh"), *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def requirements(*extras):
    project = tomllib.loads((REPOSITORY / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    lines = project["dependencies"] + [line for extra in extras for line in project["optional-dependencies"][extra]]
    pinned = (found for found in map(Requirement, lines) if not found.marker)  # the pins are Linux's
    return {canonicalize_name(found.name): found for found in pinned if found.name != project["name"]}


def test_the_package_declares_what_it_imports_and_no_more():
    modules = set()
    for path in (REPOSITORY / "bids_powpowcat").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                modules |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                modules.add(node.module)
    assert [module for module in modules if re.search(r"\._", module)] == []
    providers = packages_distributions()
    tops = {module.partition(".")[0] for module in modules} - sys.stdlib_module_names
    # Of mne-icalabel we read a file, and distributed comes with the dask extra.
    assert {canonicalize_name(providers[top][0]) for top in tops} ^ requirements().keys() == {
        "mne-icalabel",
        "distributed",
    }


def test_every_requirement_is_pinned_to_a_version_that_it_allows():
    lines = (REPOSITORY / "constraints.txt").read_text(encoding="utf-8").splitlines()
    pins = dict(line.split("==") for line in lines if not line.startswith("#"))
    wanted = requirements("dask", "validator", "docs", "dev") | {"setuptools": Requirement("setuptools>=77")}
    unmet = [
        name for name, requirement in wanted.items() if name not in pins or pins[name] not in requirement.specifier
    ]
    assert unmet == [], "run `make constraints`"


def test_the_tutorial_and_make_run_the_readmes_commands(tmp_path, capsys):
    listing, *commands = example_commands("docs/tutorial.md")
    assert commands == example_commands("Makefile") == example_commands("README.md")
    assert main([EXAMPLE, tmp_path, *listing, "--skip-bids-validation"]) == 0
    assert len(capsys.readouterr().out.splitlines()) == 12 and not list(tmp_path.iterdir())


def test_the_options_page_and_the_descriptor_are_current():
    for path, text in generated().items():
        assert path.read_text(encoding="utf-8") == text, "run `python -m tools.reference`"


@pytest.mark.skipif(sys.platform == "win32", reason="Boutiques builds commands for a POSIX shell")
def test_boutiques_accepts_the_descriptor_and_builds_a_command_that_parses(tmp_path):
    assert "OK" in bosh("validate", REPOSITORY / "boutiques.json")
    given = {
        "bids_dir": str(EXAMPLE),
        "output_dir": "out",
        "analysis_level": "group",
        "cluster_range": [3, 4],
        "overwrite": True,
    }
    (tmp_path / "given.json").write_text(json.dumps(given))
    command = bosh("exec", "simulate", REPOSITORY / "boutiques.json", "-i", tmp_path / "given.json").splitlines()[-1]
    settings = parse(shlex.split(command)[1:])
    assert settings.group.cluster_range == (3, 4) and settings.run.overwrite


def test_every_stored_array_is_documented():
    text = (REPOSITORY / "docs" / "outputs.md").read_text(encoding="utf-8")
    assert [
        item.name
        for kind in (Comodulogram, EnvelopeCorrelation)
        for item in fields(kind)
        if f"`{item.name}`" not in text
    ] == []


def anchors(page):
    prose = re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.S)
    return [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in re.findall(r"^#+ (.+)", prose, re.M)]


def snippets(page):
    return "\n".join(re.findall(r"^```python\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S))


def test_links_lead_to_a_file_and_a_heading():
    broken = []
    for page in PAGES:
        for name, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
            target = page.parent / (name or page.name)
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {name}#{anchor}")
    assert broken == []


def test_the_readme_lists_every_page():
    text = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in text] == []


def test_commands_parse(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for page in PAGES:
        text = page.read_text(encoding="utf-8").replace("\\\n", " ")
        for name, content in re.findall(r"`(\w+\.toml)`:\s+```toml\n(.*?)```", text, re.S):
            Path(name).write_text(content, encoding="utf-8")
        for command in re.findall(r"^ *bids-powpowcat (\S+ \S+ (?:participant|group).*)", text, re.M):
            assert parse(shlex.split(command, comments=True)).level


@pytest.mark.parametrize(
    "page", [page for page in PAGES if re.search("example_|np.random", snippets(page))], ids=lambda page: page.name
)
def test_python_examples_run(page, example_output, tmp_path, monkeypatch):
    """Of each page that needs no data but the example."""
    shutil.copytree(example_output, tmp_path / "example_output", ignore=shutil.ignore_patterns("*.html", "group"))
    shutil.copytree(EXAMPLE, tmp_path / "example_dataset")
    monkeypatch.chdir(tmp_path)
    with matplotlib.rc_context():
        exec(compile(snippets(page), page.name, "exec"), {})
    pyplot.close("all")
    assert all(Path(name).exists() for name in re.findall(r'save(?:fig)?\("(.+?)"', snippets(page)))
