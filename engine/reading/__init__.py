"""From a file to a `Sample`, in steps that each have a folder.

grid/     bytes to rows of text cells
table/    cells to named, typed columns
roles/    what each column is for
records/  rows to bounds, counts and truncation

`values/` has what the steps share, and `lifetimes.py` runs them. docs/development.md has an overview.
"""
