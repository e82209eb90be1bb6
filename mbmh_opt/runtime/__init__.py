"""Compiling and its cache, and child processes."""
