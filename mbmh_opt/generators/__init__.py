"""Seeded instance families, one module each."""
