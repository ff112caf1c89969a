"""Families that are built from another: threshold, cure, mixture, compound, or with fixed parameters."""
