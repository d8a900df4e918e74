"""The steps `split-problem` and `whole-ahead`. Allowing splits gives a bound, and totals for whole orders to match."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

from cpsat_planning.solvers.auto.sizes import split_policy
from cpsat_planning.solvers.auto.task import Findings
from cpsat_planning.solvers.auto.whole_ahead import WholeAheadSearch
from cpsat_planning.solvers.plans.construction import construct
from cpsat_planning.solvers.runtime.related import with_splits
from cpsat_planning.solvers.runtime.search import Search


@contextmanager
def open_split(findings: Findings, kind: type[Search] = Search) -> Iterator[Findings]:
    search, policy = findings.search, split_policy(findings.search)
    assert policy is not None
    with with_splits(search, policy, kind=kind, on_bound=search.raise_bound) as findings.split:
        construct(findings.split)
        yield Findings(findings.split)


open_whole_ahead = partial(open_split, kind=WholeAheadSearch)
