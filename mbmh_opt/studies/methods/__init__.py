"""What a study can run: built-in methods, Python functions and programs."""
