"""Experiment configs, their runs and the paper's claims. These names are public."""

from experiments.conjectures.search import find_counterexample
from experiments.generator import generate
from experiments.sweeps.loading import load_result, load_runs

__all__ = ["find_counterexample", "generate", "load_result", "load_runs"]
