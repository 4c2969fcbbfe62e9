"""The account of one series, part by part."""
