"""The analyses. Each module or folder here, but for `core` and `common`, lists its own in `ANALYSES`."""
