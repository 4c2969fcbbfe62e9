"""The readings of one series, and all that is known of each, checked and ready to fit."""
