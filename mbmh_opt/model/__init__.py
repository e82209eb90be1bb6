"""The problem's data and its channel model."""
