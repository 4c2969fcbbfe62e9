"""Each kind of model set against a dataset, behind the one interface of `base`."""
