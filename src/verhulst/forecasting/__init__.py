"""The limit and the forecast, from a network that was trained on simulated growth."""
