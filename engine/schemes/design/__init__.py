"""Searches for the best test, sample sizes and demonstration tests."""
