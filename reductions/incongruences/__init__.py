"""Simultaneous Incongruences, and our construction from it. docs/proofs.md proves it."""
