"""An instance for other tools: as a MILP, a graph, or MATLAB arrays."""
