"""Public names of the field part, until they join the list in `__init__`."""
