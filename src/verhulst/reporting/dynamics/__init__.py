"""What a model does, in words."""
