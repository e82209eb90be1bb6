"""The report of a comparison of solvers."""
