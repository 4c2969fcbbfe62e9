"""Reweighting, and the order statistics that it rests on."""
