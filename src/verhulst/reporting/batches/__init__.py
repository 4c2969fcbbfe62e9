"""Accounts of many series, and of plates."""
