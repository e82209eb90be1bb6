"""The numerical work of Mei and Zhang's paper, rerun beside the optimum."""
