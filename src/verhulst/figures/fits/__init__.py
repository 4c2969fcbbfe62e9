"""Figures of one series and its fit."""
