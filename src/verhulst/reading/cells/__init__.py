"""What one cell says: a number, a date, a duration, a heading or a well. Every stage asks."""
