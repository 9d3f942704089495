"""Public names of the krylov part, until they join the list in `__init__`."""
