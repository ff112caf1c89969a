"""What the data say without a model, and how well each model agrees."""
