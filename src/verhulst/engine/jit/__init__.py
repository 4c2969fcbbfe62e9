"""Compiling with Numba, and keeping the result between runs."""
