"""Public names of the picks part, until they join the list in `__init__`."""

from .problems.arrenaes import fetch_arrenaes
from .problems.picks.read import read_picks

__all__ = ["fetch_arrenaes", "read_picks"]
