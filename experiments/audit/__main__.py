from pathlib import Path

from experiments.audit.cases import RESTATING_RULES, draw_case
from experiments.audit.trial import run_trial
from experiments.crosscheck.command import Check, run_command
from experiments.crosscheck.variants import KEYS

AUDIT = Check(
    "Check that no step of auto rules out a plan that is known to be valid.",
    run_trial,
    draw_case,
    10_000,
    Path("runs/audit"),
    {"key": KEYS, "own rule": RESTATING_RULES},
)

if __name__ == "__main__":
    run_command(AUDIT)
