"""Instance files, and what earlier releases stored."""

import json
import math
from pathlib import Path

import pytest

from cpsat_planning import InputError, check, load_instance, load_plan, save_instance
from cpsat_planning.io.files import write_atomically
from tests.support.instances import EXAMPLE, ROOT, example, example_costs, hostile


@pytest.mark.parametrize("suffix", [".json", ".toml"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_an_instance_survives_saving(tmp_path, suffix, encoding):
    path = tmp_path / f"instance{suffix}"
    for instance in (hostile(), example_costs(holding=math.sqrt), example(start="2026-01-05", period_days=7)):
        save_instance(instance, path)
        path.write_bytes(path.read_text(encoding="utf-8").replace("\n", "\r\n").encode(encoding))
        assert load_instance(path) == instance


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("a.json", "", "empty"),
        ("a.json", '{"periods": 1,\n}', "line 2"),
        ("a.json", '{"periods": 1, "periods": 2}', "twice"),
        ("a.json", "[" * 100_000, "nests too deeply"),
        ("a.json", '{"a":' * 30 + "1" + "}" * 30, "nests too deeply"),
        ("a.json", '{"periods": ' + "9" * 9000 + "}", "too long"),
        ("a.toml", "a." * 50_000 + "b = 1", "nests too deeply"),
        ("a.toml", "period = 4", "did you mean 'periods'"),
        ("a.json", json.dumps({key: value for key, value in EXAMPLE.items() if key != "orders"}), "--orders"),
    ],
    ids=range(9),
)
def test_bad_instance_files(tmp_path, name, text, words):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=f"{name}: .*{words}"):
        load_instance(tmp_path / name)


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    write_atomically(tmp_path / "plan.json", "old")
    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(InputError, match="No space"):
        write_atomically(tmp_path / "plan.json", "new")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("plan.json", "old")]


@pytest.mark.parametrize("stored", sorted((ROOT / "tests" / "stored").iterdir()), ids=lambda path: Path(path).name)
def test_what_each_release_stored_still_opens(stored):
    instance = load_instance(stored / "instance.toml", stored / "orders.csv")
    for name in ("result.json", "comparison.json"):
        document = json.loads((stored / name).read_text())
        report = check(instance, 3, load_plan(stored / name, 3))
        assert report.valid and report.cost == document.get("results", {"3": document})["3"]["cost"]
