"""The long run of a map as a parameter changes."""
