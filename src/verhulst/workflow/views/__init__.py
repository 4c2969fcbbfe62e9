"""What a page draws and offers, as plain values."""
