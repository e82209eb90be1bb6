"""The gap study: heuristics against proven optima."""
