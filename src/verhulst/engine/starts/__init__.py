"""The search for starts, where a model has no guess of its own."""
