"""A fit with its limit, forecast and findings, for one series or for many."""
