"""Stage 3: the place of the table among the cells, and its named columns."""
