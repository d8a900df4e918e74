import json
from pathlib import Path

from experiments.claims import reproduction
from tests.support.processes import needs_browser, rendered


@needs_browser
def test_reproduce_from_runs_to_report(command, monkeypatch, tmp_path):
    (tmp_path / "growth-tiny.toml").write_text(
        "group = 'D'\nproblems = 1\nmethods = ['algorithm1', 'dp']\n"
        "generate = { orders = 2, periods = 3, vehicle_capacity = 3, type2_total = 2, demand = [9, 12, 15, 18] }"
    )
    (tmp_path / "beyond-tiny.toml").write_text(
        "group = '<b>$x^$'\nproblems = [1, 4]\nmethods = ['cpsat', 'dp']\n"
        "generate = { orders = 4, periods = 3 }\nreductions = { m = [2, 3], answer = ['yes', 'no'] }"
    )
    monkeypatch.setattr(reproduction, "SHIPPED", tmp_path)
    monkeypatch.setattr(reproduction, "QUICK", reproduction.Effort("tiny", 12, {2: 13}, most_sets=2, seeds=1))
    Path("README.md").write_text("mine")
    code, out, _ = command("reproduce", "--out", ".", "--json")
    claims = {claim["id"]: claim for claim in json.loads(out)["claims"]}
    assert code == 0 and [claims[f"theorem-{number}"]["verdict"] for number in range(1, 12)] == ["confirmed"] * 11
    assert all(claims[f"theorem-{number}"]["without_hypothesis"] for number in (1, 2, 3, 4, 5, 9, 10))
    assert claims["lemma-1"]["verdict"] == "inconclusive"  # T, K and W were not swept
    assert Path("README.md").read_text() == "mine" and "theorem-11" in Path("report.md").read_text()
    kinds = {path.stem.split("-")[0] for path in Path("figures").glob("*.pdf")}
    assert kinds == {"scaling", "hardness", "methods", "premiums"}
    assert r"\$x\textasciicircum{}\$" in Path("tables/methods.tex").read_text()
    page = rendered(tmp_path / "report.html")
    assert page.index("theorem-1") < page.index("<img") and "cannot prove NP-hardness" in page and "<b>" not in page
