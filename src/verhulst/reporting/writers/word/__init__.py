"""A document for Word."""

from verhulst.reporting.writers.word.package import save

__all__ = ["save"]
