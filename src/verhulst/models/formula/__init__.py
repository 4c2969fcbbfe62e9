"""A curve that the user writes as text, from its parsing to its kernel."""
