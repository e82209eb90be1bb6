"""The gap study: a heuristic against proven optima."""
