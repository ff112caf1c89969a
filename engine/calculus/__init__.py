"""Automatic derivatives, and special functions that stay accurate in the tails."""
