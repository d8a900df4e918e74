from datetime import date
from decimal import Decimal

import pytest

from cpsat_planning import InputError, InputWarning
from experiments.sweeps.variation import Variation
from tests.support.instances import example

WEEKS = {"start": "2027-03-01", "period_days": 7}


def excepting(*entries):
    return {"default": 9, "except": list(entries)}


@pytest.mark.filterwarnings("error")
def test_exceptions_by_date_and_by_period():
    shutdown = excepting({"from": date(2027, 3, 8), "to": "2027-03-21", "value": 0}, {"on": 4, "value": 20})
    arrivals = {"default": [1, 2, 3, 4], "except": [{"on": 2, "value": 7}]}
    instance = example(**WEEKS, production_capacity=shutdown, type2_availability=arrivals)
    assert (instance.production_capacity, instance.type2_availability) == ((9, 0, 0, 20), (1, 7, 3, 4))


@pytest.mark.parametrize(
    ("first", "last", "words", "capacities"),
    [
        ("2027-03-10", "2027-03-16", "whole periods, so from 2027-03-08 to 2027-03-21", (9, 0, 0, 9)),
        ("2026-03-10", "2026-03-16", "outside the horizon", (9, 9, 9, 9)),
    ],
)
def test_an_exception_that_does_not_match_the_periods_is_remarked_on(first, last, words, capacities):
    with pytest.warns(InputWarning, match=words):
        instance = example(**WEEKS, production_capacity=excepting({"from": first, "to": last, "value": 0}))
    assert instance.production_capacity == capacities


@pytest.mark.parametrize(
    ("entries", "words"),
    [
        ([{"from": 3, "to": 2, "value": 0}], "entry 1: it runs from 3 back to 2"),
        ([{"from": 1, "to": 2, "value": 0}, {"on": 2, "value": 1}], "entry 2: an earlier entry sets period 2"),
        ([{"on": "2027-03-10", "value": 0}], "add `start`"),
        ([{"on": "Easter", "value": 0}], "neither a period nor a date"),
        ([{"on": 1, "value": -1}], "value: -1 is too small"),
        ([{"from": 1, "value": 0}], "'to' is missing"),
    ],
)
def test_bad_exceptions(entries, words):
    with pytest.raises(InputError, match=f"production_capacity: except: .*{words}"):
        example(production_capacity=excepting(*entries))


def test_scaling_a_capacity_leaves_its_dates():
    doubling = Variation({}, {"production_capacity": Decimal(2)})
    scaled = doubling.applied_to({"production_capacity": excepting({"on": 2, "value": 3})})
    assert example(**scaled).production_capacity == (18, 6, 18, 18)
