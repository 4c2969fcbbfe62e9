"""Integrating flows: ordinary, delayed and stochastic."""
