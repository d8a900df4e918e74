"""Experiment configs, their runs and the paper's claims. These names are public."""

from experiments.generator import generate
from experiments.sweeps.store import load_runs

__all__ = ["generate", "load_runs"]
