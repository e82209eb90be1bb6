"""First on the import path of the Python programs that a plug-in starts."""
