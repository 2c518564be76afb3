"""The colours of maps and charts, told apart with any kind of colour vision.

The hues are those of Okabe and Ito (2008). Areas are pale, so that lines and sites stand out.
"""

BLUE = "#0072b2"
SKY = "#56b4e9"
GREEN = "#009e73"
ORANGE = "#e69f00"
VERMILION = "#d55e00"
PURPLE = "#cc79a7"
INK = "#1f2a33"
GREY = "#8a949c"

SITE = "#08457e"
ALLOCATION = BLUE
SERVED = "#cfe5f2"
NO_DEMAND = "#dedad0"
# One shade for each reason that a map holds.
PARTLY_SERVED = ("#fdf0b8", "#f5e07e", "#e5cb55", "#cdb23c")
SERVED_BY_MOBILE = ("#f9c98a", "#f0a95a", "#fbe0bb", "#d98f3c")
UNSERVED = ("#c2699c", "#dd9fc6", "#8e3f6d", "#5e2347")
ROUTES = ("#7b3294", GREEN, INK, VERMILION, "#8c6d00", PURPLE, SKY, "#882255")
DEMAND = ("#f1f6fb", "#c6dbef", "#85b9dc", "#3f8ec4", "#0b559f")


def route_colour(route: int) -> str:
    """Return a vehicle's colour. They repeat in a large fleet, so stops also name their vehicle."""
    return ROUTES[(int(route) - 1) % len(ROUTES)]
