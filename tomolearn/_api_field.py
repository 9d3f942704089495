"""Public names of the field part, until they join the list in `__init__`."""

from .field.reconstruction import reconstruct
from .problems.bent_rays import bent_rays, ray_paths

__all__ = ["bent_rays", "ray_paths", "reconstruct"]
