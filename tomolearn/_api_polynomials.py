"""Public names of the polynomials part, until they join the list in `__init__`."""
