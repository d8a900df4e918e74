"""Figures, tables and the report, from stored runs alone."""
