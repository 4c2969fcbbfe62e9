"""Stage 5: a whole column as numbers or as times, by one rule for all its cells."""
