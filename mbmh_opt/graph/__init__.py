"""The graphs that every method works on."""
