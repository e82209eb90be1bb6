"""What the studies share: problems, axes, curves and the judge."""
