"""The report of a gap study."""
