"""Competing risks: a model for each failure mode, and the system that they make."""
