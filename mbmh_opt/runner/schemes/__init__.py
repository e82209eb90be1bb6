"""What the runner can run: built-in methods, Python functions and programs."""
