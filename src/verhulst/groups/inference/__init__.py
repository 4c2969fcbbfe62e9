"""Standard errors, tests and contrasts, from a fit to groups."""
