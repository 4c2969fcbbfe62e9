"""How far a fit's numbers could be off, if its model is right."""
