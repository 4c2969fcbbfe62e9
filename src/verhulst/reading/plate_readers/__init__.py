"""Stages 3 and 4 for kinetic exports of plate readers: times beside a run of wells."""
