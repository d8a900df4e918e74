import json
import math
import random
from itertools import product
from pathlib import Path

import pytest

from cpsat_planning import InputError, check, cost_conditions
from reductions import Incongruences, reduce_incongruences, verify
from reductions.incongruences import problem
from reductions.incongruences.construction import wrong_constructions

FORBIDDEN = ((2, 0), (3, 1), (3, 0))  # the least solution is 5


def drawn(chance):
    moduli = [chance.randint(2, 7) for _ in range(chance.randint(1, 6))]
    return Incongruences(chance.randint(0, 40), [(modulus, chance.randrange(modulus)) for modulus in moduli])


def test_the_sieve_finds_the_least_solution_across_its_segments(monkeypatch):
    monkeypatch.setattr(problem, "_SEGMENT", 3)
    for source in map(drawn, map(random.Random, range(200))):
        least = next(filter(source.is_solved_by, range(source.limit + 1)), None)
        assert source.decide() == ("no" if least is None else "yes", least)


def test_a_sieve_that_is_cut_short_says_unknown(monkeypatch):
    monkeypatch.setattr(problem, "_SEGMENT", 2)
    monkeypatch.setattr(problem, "_MOST_SIEVED", 4)
    assert Incongruences(5, FORBIDDEN).decide().answer == "unknown"


def test_every_solution_gives_a_plan_of_cost_z_and_is_read_back():
    for source in map(drawn, map(random.Random, range(6))):
        built = reduce_incongruences(source)
        assert all(condition.holds for condition in cost_conditions(built.instance))
        assert all(cost.is_linear for costs in built.instance.costs for cost in costs)
        for number in filter(source.is_solved_by, range(source.limit + 1)):
            plan = built.plan_from(number)
            assert check(built.instance, 5, plan).cost == built.threshold and built.solution_from(plan) == number


def test_a_test_that_every_remainder_passes_is_refuted():
    ((_, wrong),) = wrong_constructions(Incongruences(4, FORBIDDEN))
    assert verify(wrong, workers=1, optimum_share=0).verdict == "refuted"


def test_the_proofs_encoding_of_3_sat_keeps_the_answer():
    primes, answers = (2, 3, 5, 7), set()
    for chance in map(random.Random, range(30)):
        clauses = [{i: chance.randrange(2) for i in chance.sample(range(4), 3)} for _ in range(chance.randint(10, 30))]
        forbidden = [(prime, residue) for prime in primes for residue in range(2, prime)]
        for clause in clauses:
            modulus = math.prod(primes[i] for i in clause)
            falsifying = (r for r in range(modulus) if all(r % primes[i] != value for i, value in clause.items()))
            forbidden += [(modulus, r) for r in falsifying if all(r % primes[i] < 2 for i in clause)]
        is_satisfiable = any(
            all(any(values[i] == value for i, value in clause.items()) for clause in clauses)
            for values in product((0, 1), repeat=4)
        )
        answers.add(answer := Incongruences(math.prod(primes), forbidden).decide().answer)
        assert (answer == "yes") == is_satisfiable
    assert answers == {"yes", "no"}


@pytest.mark.parametrize(("text", "number"), [("3 5\n2 0\n3 1\n3 0", 5), ("3 4\n2 0\n3 1\n3 0", None), ("1 0\n2 1", 0)])
def test_the_command(command, text, number):
    Path("residues").write_text(text)
    code, out, _ = command("reduce", "incongruences", "residues", "--problem", 5, "--workers", 1, "--json")
    found = json.loads(out)
    assert (code, found["verdict"], found["number"]) == (0, "confirmed", number)
    assert (found["planning"]["cost"] == found["threshold"]) == (number is not None)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("0 5", "line 1"),
        ("2 5\n2 0", "line 2"),
        ("1 5\n1 0", "line 2: modulus"),
        ("1 5\n2 3", "line 2: residue"),
        ("1 5\n2 0\n3 0", "line 3"),
        ("1 5\n3000 0", "15,005 periods"),
        ("1 900000000000\n5 0", "too large"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(command, text, words):
    Path("bad").write_text(text)
    code, _, err = command("reduce", "incongruences", "bad")
    assert code == 2 and words in " ".join(err.split())


def test_whole_orders_are_refused():
    with pytest.raises(InputError, match="Problems 1, 2 and 5"):
        reduce_incongruences(Incongruences(5, FORBIDDEN), 6)
