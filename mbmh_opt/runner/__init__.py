"""The one runner: tasks go to worker processes under hard limits, and come back as verified runs."""
