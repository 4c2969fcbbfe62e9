"""What is amiss with a fit or its data."""
