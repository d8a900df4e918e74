"""The manual's commands run, and its links and names are current."""

import ast
import json
import re
import shlex
import shutil
from pathlib import Path

import pytest

import cpsat_planning
from cpsat_planning.solvers.methods import METHODS
from experiments.generator import Recipe
from experiments.sweeps import config
from tests.support.instances import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")), *sorted((ROOT / "results").rglob("*.md"))]


def follow_the_tutorial(command):
    blocks = re.findall(r"```(sh|python|toml)\n(.*?)```", (ROOT / "docs" / "tutorial.md").read_text(), re.DOTALL)
    for language, code in blocks:
        if language == "python":
            exec(code, {})
        if code.startswith("orders = ["):
            Path("week2.toml").write_text(Path("week2.toml").read_text().replace("orders = [\n", code))
        for line in code.splitlines() if language == "sh" else ():
            assert command(*shlex.split(line, comments=True)[1:])[0] == 0, line
    assert all(Path(name).exists() for name in ("plan.xlsx", "policies.html", "vehicles.png", "runs/tour/report.html"))
    assert json.loads(Path("plan2.json").read_text())["replanning"]["new_orders"] == ["A-111"]


@pytest.mark.slow
def test_the_tutorial(command):
    follow_the_tutorial(command)


@pytest.mark.usefixtures("blank_figures")
def test_the_tutorial_with_a_tour_of_one_run(command, monkeypatch, tmp_path_factory):
    monkeypatch.setattr(config, "SHIPPED", tmp_path_factory.mktemp("configs"))
    (config.SHIPPED / "tour.toml").write_text("problems = 1\nmethods = 'dp'\ngenerate = { orders = 4, periods = 3 }")
    follow_the_tutorial(command)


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


def test_the_models_example_has_the_stated_costs(capsys, monkeypatch, tmp_path):
    text = (ROOT / "docs" / "model.md").read_text()
    monkeypatch.chdir(tmp_path)
    shutil.copy(ROOT / "docs" / "example.toml", tmp_path)
    exec(re.search(r"```python\n(.*?)```", text, re.DOTALL)[1], {})
    costs = ast.literal_eval(capsys.readouterr().out)
    assert f"= {costs.pop(1):g}." in text
    assert all(f"Problem {problem} costs {cost:g}" in " ".join(text.split()) for problem, cost in costs.items())


def test_each_constraint_links_to_the_line_of_its_function():
    text = (ROOT / "docs" / "model.md").read_text()
    links = re.findall(r'\[([^]]+)\]\(([^)#]+)#L(\d+) "(\w+)"\)', text)
    assert {f"({number})" for number in range(1, 16)} <= {label for label, *_ in links}
    for _, file, line, function in links:
        lines = (ROOT / "docs" / file).read_text().splitlines()
        assert [number for number, code in enumerate(lines, 1) if f"def {function}(" in code] == [int(line)], function


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_to_sections_lead_to_one(page):
    for file, section in re.findall(r"\]\(((?:[\w./]+\.md)?)#([\w-]+)\)", page.read_text()):
        headings = re.findall(r"^#+ (.*)", (page.parent / (file or page.name)).read_text(), re.MULTILINE)
        assert section in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_the_page_on_extending_runs(capsys):
    names = {}
    for code in re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "extending.md").read_text(), re.DOTALL):
        exec(code, names)
    assert names["found"].plan and "Starting CP-SAT" in capsys.readouterr().err


@pytest.mark.parametrize("path", sorted((ROOT / "examples").glob("*.ipynb")), ids=lambda path: path.stem)
def test_each_notebook_is_stored_with_outputs_and_no_error(path):
    cells = [cell for cell in json.loads(path.read_text())["cells"] if cell["cell_type"] == "code"]
    kinds = {output["output_type"] for cell in cells for output in cell["outputs"]}
    assert (
        [cell["execution_count"] for cell in cells] == list(range(1, len(cells) + 1)) and kinds and "error" not in kinds
    )
