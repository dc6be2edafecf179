"""Colours that colour-blind people can tell apart (Okabe and Ito 2008), for windows, pages and figures.

Colour never stands alone: a class also has its name beside it, and a miss or a bad channel has its own shape.
"""

from collections.abc import Iterable

SKY = "#56B4E9"
ORANGE = "#E69F00"
GREEN = "#009E73"
PURPLE = "#CC79A7"
YELLOW = "#F0E442"
BLUE = "#0072B2"
VERMILION = "#D55E00"
GREY = "#999999"

ON_DARK = (SKY, ORANGE, GREEN, PURPLE, YELLOW, BLUE, VERMILION, GREY)
ON_LIGHT = (BLUE, ORANGE, GREEN, PURPLE, SKY, VERMILION, "#000000", GREY)


def colours_for(names: Iterable[str], series: tuple[str, ...] = ON_LIGHT) -> dict[str, str]:
    """A colour for each name, in order. The ninth starts the series again."""
    return {name: series[index % len(series)] for index, name in enumerate(names)}
