"""What the readings suggest about a model's parameters, before any fitting."""
