"""Running the numerics in Python or compiled by Numba, and keeping compiled code between runs."""
