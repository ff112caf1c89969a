"""Rows that share an id: `histories.py` finds them, `patterns.py` tells what they are, and `lives.py` reads them."""
