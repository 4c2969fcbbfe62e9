"""Fits of many series as tables, which the checks of a fit work on all at once."""
