"""Colours and small habits that the panels share. The colours stay apart for colour-blind readers."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, MaxNLocator

INK = "#22303c"
ORANGE = "#e07b00"
BLUE = "#0072b2"
GREEN = "#009e73"
PURPLE = "#a0489a"
GREY = "#9aa3ab"


def number(value: float) -> str:
    return f"{value:,}" if isinstance(value, int) else f"{value:,.10g}"


def count_along(axis: Axis, most: int = 6) -> None:
    axis.set_major_locator(MaxNLocator(most, integer=True, min_n_ticks=1))
    axis.set_major_formatter(FuncFormatter(lambda value, _: number(round(value))))


def legend_above(axes: Axes, **keywords: Any) -> None:
    axes.legend(
        loc="lower right", bbox_to_anchor=(1, 1), ncols=5, frameon=False, borderaxespad=0.1, **keywords
    )
