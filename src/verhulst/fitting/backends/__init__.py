"""The two ways to solve a problem: on the compiled engine, or by SciPy."""
