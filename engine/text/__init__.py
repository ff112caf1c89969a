"""The vocabulary, and the formats for numbers and lists."""
