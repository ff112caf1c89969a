"""The named families, a few related ones to a file."""
