"""Subset Sum, and our three constructions from it. docs/proofs.md proves them."""
