"""Public names of the picks part, until they join the list in `__init__`."""
