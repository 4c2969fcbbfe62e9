"""The work of a mixed model that is done once for each individual."""
