"""Samples, and reading them from files."""
