"""One descent to an optimum."""
