"""Stage 4: which columns hold the times, the readings, the keys and the labels."""
