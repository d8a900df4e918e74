import json
import math
from pathlib import Path

import pytest

from cpsat_planning import InputError, Policy, check, solve
from reductions import (
    ThreePartition,
    all_instances,
    decide,
    no_instance,
    read_three_partitions,
    reduce_three_partition,
    verify,
    yes_instance,
)
from reductions.three_partition import controls, decider
from tests.support.instances import PUBLIC_DATA, needs_public_data

PROBLEMS = [2, 3, 4, 6]
SMALL = [source for m, most in ((2, 18), (3, 14)) for bound in range(most + 1) for source in all_instances(m, bound)]


@pytest.mark.parametrize(
    ("bound", "sizes", "words"), [(10, (3, 3), "multiple of 3"), (10, (3, 3, 3), "sum to"), (10, (2, 3, 5), "B/4")]
)
def test_validation(bound, sizes, words):
    with pytest.raises(InputError, match=words):
        ThreePartition(bound, sizes)


def test_enumeration_is_complete():
    assert [source.sizes for source in all_instances(2, 13)] == [(4, 4, 4, 4, 4, 6), (4, 4, 4, 4, 5, 5)]


def test_the_two_deciders_agree():
    sources = SMALL + [make(m, 100, 0) for m in (3, 5) for make in (yes_instance, no_instance)]
    answers = [decider.by_backtracking(source).answer for source in sources]
    assert answers == [decider.by_exact_cover(source, 60).answer for source in sources]
    assert set(answers) == {"yes", "no"}


@pytest.mark.parametrize("m", [3, 4, 6])
def test_generated_answers_are_proved_and_not_given_away(m):
    yes, no = yes_instance(m, 100, seed=1), no_instance(m, 100, seed=1)
    assert yes.is_solved_by(decide(yes).partition) and decide(no).answer == "no"
    assert {size for triple in decider.triples(no.sizes, 100) for size in triple} == set(no.sizes)
    assert all(25 < size < 50 for size in yes.sizes + no.sizes) and no == no_instance(m, 100, seed=1)


@pytest.mark.parametrize(("problem", "numbers"), [(2, (13, 3, 6)), (3, (13, 1, 2)), (4, (13, 3, 6)), (6, (1, 13, 26))])
def test_constructions_are_the_papers(problem, numbers):
    built = reduce_three_partition(ThreePartition(13, (4, 4, 4, 4, 5, 5)), problem)
    instance = built.instance
    assert (instance.vehicle_capacity, instance.type2_availability[0], built.threshold) == numbers
    assert instance.production_capacity == (13, 13) and {order.deadline for order in instance.orders} == {2}
    assert [costs[0](3) for costs in instance.costs] == [6, 3, 3, 3]


@pytest.mark.parametrize("problem", PROBLEMS)
def test_the_equivalence(problem):
    for source in [*SMALL, yes_instance(3, 100, 0), no_instance(3, 100, 0)]:
        assert verify(reduce_three_partition(source, problem), 120).verdict == "confirmed", source


def test_a_time_out_is_never_a_pass():
    for make in (yes_instance, no_instance):
        assert verify(reduce_three_partition(make(5, 100, 0), 4), time_limit=0).verdict == "inconclusive"


@pytest.mark.parametrize("problem", PROBLEMS)
def test_wrong_constructions_are_caught(problem):
    for mistake, wrong in controls.wrong_constructions(yes_instance(2, 100, 0), Policy(problem)):
        on_no = dict(controls.wrong_constructions(no_instance(2, 100, 0), Policy(problem)))[mistake]
        assert "refuted" in (verify(wrong).verdict, verify(on_no).verdict), mistake


def test_splitting_reaches_the_threshold_on_a_no_instance():
    for relaxed in controls.with_splitting(no_instance(3, 100, 0)):
        assert solve(relaxed.instance, relaxed.problem).cost == relaxed.threshold


def test_a_dear_plan_gives_no_partition():
    built = reduce_three_partition(no_instance(2, 100, 0), 4)
    with pytest.raises(InputError, match="cost 6 or less"):
        built.partition_from_plan(solve(built.instance, 4).plan)


def test_the_command_reads_both_formats(command):
    Path("bpp.txt").write_bytes(b"\xef\xbb\xbf6\r\n13\r\n4\r\n4\r\n4\r\n4\r\n4\r\n6\r\n\r\n")
    Path("orlib.txt").write_text("2\n one\n 10.0 3 1\n3.0\n3.0\n4.0\n two\n 10.0 3 1\n2.5\n3.1\n4.4\n")
    no = json.loads(command("reduce", "3-partition", "bpp.txt", "--problem", 3, "--json")[1])
    yes = json.loads(command("reduce", "3-partition", "orlib.txt", "--problem", 6, "--instance", "two", "--json")[1])
    assert (no["answer"], no["plan"], no["threshold"]) == ("no", None, 2) and no["planning"]["cost"] > 2
    assert (yes["answer"], yes["threshold"], yes["planning"]["cost"]) == ("yes", 100, 100)
    assert [order["size"] for order in yes["instance"]["orders"]] == [25, 31, 44]


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("", 1),
        ("3\n10\n3\nx\n4", 4),
        ("3\n10\n3\n3", 4),
        ("3\n10\n3\n3\n4\n4", 6),
        ("3\n10\n3\n5\n2", 4),
        ("3\n10\n3\n3\n3", 1),
    ],
)
def test_a_malformed_file_is_refused_with_its_line(command, text, line):
    Path("bad.txt").write_text(text)
    code, _, err = command("reduce", "3-partition", "bad.txt", "--problem", 2)
    assert code == 2 and f"bad.txt: line {line}:" in err


@needs_public_data
@pytest.mark.parametrize("name", ["Falkenauer_t60_00.txt", "Falkenauer_t501_00.txt", "binpack5.txt"])
def test_public_triplets_give_plans_at_the_threshold(name):
    source = read_three_partitions(PUBLIC_DATA / "triplets" / name)[-1]
    partition = decide(source).partition
    for built in (reduce_three_partition(source, problem) for problem in PROBLEMS):
        plan = built.plan_from_partition(partition)
        assert check(built.instance, built.problem, plan).cost == built.threshold
        assert source.is_solved_by(built.partition_from_plan(plan))


@pytest.mark.parametrize("make", [yes_instance, no_instance])
def test_magnifying_keeps_the_answer_and_leaves_no_common_divisor(make):
    source = make(3, 40, 1)
    larger = source.magnified(1000)
    assert decide(larger).answer == decide(source).answer and math.gcd(larger.bound, *larger.sizes) < 1000
