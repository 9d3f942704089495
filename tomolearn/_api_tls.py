"""Public names of the tls part, until they join the list in `__init__`."""
