"""Stages 1 and 2: from a source to its bytes, and from those to cells."""
