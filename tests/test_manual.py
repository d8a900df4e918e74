"""The manual's commands run, and its links and names are current."""

import re
import shlex
from pathlib import Path

import pytest

import cpsat_planning
from cpsat_planning.solvers.methods import METHODS
from experiments.generator import Recipe
from tests.support.instances import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")), *sorted((ROOT / "results").rglob("*.md"))]


def test_the_tutorial(command):
    blocks = re.findall(r"```(sh|python)\n(.*?)```", (ROOT / "docs" / "tutorial.md").read_text(), re.DOTALL)
    for language, code in blocks:
        if language == "python":
            exec(code, {})
        for line in code.splitlines() if language == "sh" else ():
            assert command(*shlex.split(line, comments=True)[1:])[0] == 0, line
    assert all(Path(name).exists() for name in ("plan.xlsx", "policies.html", "vehicles.png", "runs/tour/report.html"))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text())
    assert [link for link in links if not (page.parent / link).exists()] == []


@pytest.mark.parametrize(
    ("page", "names"),
    [("python.md", cpsat_planning.__all__), ("methods.md", METHODS), ("experiments.md", Recipe.model_fields)],
)
def test_the_reference_is_complete(page, names):
    text = (ROOT / "docs" / page).read_text()
    assert [name for name in names if f"`{name}" not in text] == []
