"""What an analysis returns, and one renderer for each output."""
