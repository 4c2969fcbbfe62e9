"""Stage 6: the tidy table, and what is done to it: layouts, blanks and selections."""
