"""Small tools that every other package uses: errors, limits, arrays and threads."""
