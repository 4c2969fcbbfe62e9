"""Harvested stocks, which a series of catches drives. Each file holds one, as `MODEL`."""
