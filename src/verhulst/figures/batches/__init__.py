"""Figures of many series, and of plates."""
