"""Cox's proportional-hazards model: numbers only."""
