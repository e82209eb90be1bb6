"""Regression checks of a heuristic, and small counter-examples."""
