"""Public names of the field part, until they join the list in `__init__`."""

from .exporting import export
from .field.appraisal import checkerboard, krylov_resolution, probed_resolution
from .field.inversion import discrepancy_smoothing, invert
from .field.reconstruction import reconstruct
from .problems.bent_rays import bent_rays, ray_paths
from .problems.synthetic import synthetic_survey

__all__ = [
    "bent_rays",
    "checkerboard",
    "discrepancy_smoothing",
    "export",
    "invert",
    "krylov_resolution",
    "probed_resolution",
    "ray_paths",
    "reconstruct",
    "synthetic_survey",
]
