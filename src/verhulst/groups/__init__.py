"""Curves of several groups, fitted together: joint fits and mixed effects."""
