"""The paper's heuristic and its baselines."""
