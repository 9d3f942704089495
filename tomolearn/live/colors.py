"""One colour for each method, through the whole course. Most are Okabe and Ito's safe set."""

BLUE = "#0072B2"
SKY = "#56B4E9"
GREEN = "#009E73"
ORANGE = "#E69F00"
RED = "#D55E00"
PINK = "#CC79A7"
OLIVE = "#8A8A2E"
INDIGO = "#332288"
INK = "#1A1A1A"
GREY = "#808080"
PALE = "#C8C8C8"

_METHODS = {
    "steepest descent": ORANGE,
    "conjugate directions": GREEN,
    "cg": BLUE,
    "least squares": BLUE,
    "lsqr": SKY,
    "richardson": RED,
    "chebyshev": RED,
    "tls": PINK,
    "total least squares": PINK,
    "damped": OLIVE,
    "your": INDIGO,
}


def color_of(label: str) -> str:
    """The colour of the method whose name begins `label`; for anything else, ink."""
    return next((color for name, color in _METHODS.items() if label.lower().startswith(name)), INK)
