"""Layouts as people keep them: tables, arrays and MATLAB files."""
