"""What all analyses share: the kinds of option, the data that they are given, and their definition."""
