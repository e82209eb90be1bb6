"""Rate against the number of time slots."""
