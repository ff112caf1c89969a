"""The one likelihood, and the ways of maximising it."""
