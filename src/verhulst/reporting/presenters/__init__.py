"""A presenter for each family of models, which has its words and its figures."""
