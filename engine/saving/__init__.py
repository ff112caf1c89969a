"""The workspace file, and its migrations."""
