"""Where a model can stay, and how stable it is there."""
