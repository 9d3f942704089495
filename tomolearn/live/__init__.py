"""Live figures: `explore` joins controls to a function, and a `View` draws its result."""

from .controls import choice, follow, slider
from .explorer import Explorer, explore
from .panel import Panel
from .source import show_source
from .tomogram import Tomogram
from .view import Picture, View, set_pixel_density

__all__ = [
    "Explorer",
    "Panel",
    "Picture",
    "Tomogram",
    "View",
    "choice",
    "explore",
    "follow",
    "set_pixel_density",
    "show_source",
    "slider",
]
