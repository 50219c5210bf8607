"""Runs every sh and python block in the README and docs, in order, in one empty folder for each page.

A toml or csv block whose first line is `# name.ext` is saved under that name first.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from typer.main import get_command

from abm.cli import app
from abm.scenario import Scenario

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def runnable(line):
    """Set-up is what brought this test about, and .ci/check-wheel tries it. The classroom has its own tests."""
    return not re.match(
        r"(make |git clone |cd hiv-abm|python3? -m venv|pip install|source |hivabm app\b)", line
    )


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("bash"), reason="the examples are written for a POSIX shell")
@each_page
def test_every_example_runs(page, tmp_path):
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}

    def run(*command):
        ran = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=600
        )
        assert ran.returncode == 0, f"{command[-1]}\n{ran.stdout}\n{ran.stderr}"

    python = []
    for language, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if language in ("toml", "csv") and (named := re.match(r"# (\S+\.\w+)\n", text)):
            (tmp_path / named[1]).write_text(text[named.end() :], encoding="utf-8")
        elif language == "sh":
            run("bash", "-ec", "\n".join(filter(runnable, text.splitlines())))
        elif language == "python":
            python.append(text)
    if python:
        (tmp_path / "page.py").write_text("\n".join(python), encoding="utf-8")
        run(sys.executable, "page.py")


@each_page
def test_every_link_leads_to_a_file(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_manual_names_every_command_option_and_key():
    manual = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    commands = get_command(app).commands
    options = {
        name for command in commands.values() for p in command.params for name in p.opts if name[:2] == "--"
    }
    names = [*(f"hivabm {name}" for name in commands), *options, *Scenario.model_fields]
    assert [name for name in names if name not in manual] == []
