"""What only the Contingency tables page draws."""
