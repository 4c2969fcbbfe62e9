"""Starts beyond a model's own guesses, and for a model that has none."""
