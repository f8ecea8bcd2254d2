"""Maps that need no tiles: coordinates on the frame, a scale bar, north and a legend."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.collections import LineCollection
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from daq.reports import style
from daq.reports.arrays import Floats
from daq.reports.coverage.runs import PlaceState
from daq.reports.geo.plane import Plane

COLOURS = {
    PlaceState.MET: style.BLUE,
    PlaceState.FAILED: style.VERMILION,
    PlaceState.OPEN: style.YELLOW,
    PlaceState.TOO_LITTLE: "#7d8691",
    PlaceState.NOT_MEASURED: "#eceef0",
}
DRAWING_ORDER = (
    PlaceState.NOT_MEASURED,
    PlaceState.TOO_LITTLE,
    PlaceState.MET,
    PlaceState.OPEN,
    PlaceState.FAILED,
)
"""A failure goes on top, where a small scale cannot hide it."""
MAX_VECTOR_MARKS = 600
"""More marks than this become a picture, whose size does not grow with their number."""
BACKING = {"facecolor": "white", "edgecolor": "none", "alpha": 0.75, "pad": 0.8}
"""Behind a label, which may lie over a line."""

_MARGIN = 0.16
_LEAST_SPAN_M = 400
_AROUND_IN = (0.5, 0.75)
"""What the frame's labels and the legend take of a figure's width and height."""


def map_height_in(xy: Floats) -> float:
    """A height that suits the shape of what is shown."""
    width, height = np.maximum(np.ptp(xy, axis=0), _LEAST_SPAN_M)
    return float(np.clip(style.WIDE_IN * height / width, 3.4, 4.6))


def round_below(value: float) -> float:
    """1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(value))
    return max(step * power for step in (1, 2, 5) if step * power <= value * 1.000001)


class Map:
    """Takes in all of `xy`. Draw on `axes`, in the plane's metres."""

    def __init__(self, canvas: Any, plane: Plane, xy: Floats) -> None:
        self._canvas = canvas
        self.axes = canvas.add_subplot()
        room_in = canvas.get_size_inches() - _AROUND_IN
        low = xy.min(axis=0)
        high = xy.max(axis=0)
        spans = np.maximum(high - low, _LEAST_SPAN_M) * (1 + 2 * _MARGIN)
        self.metres_per_in = float((spans / room_in).max())
        half = room_in * self.metres_per_in / 2
        self._low = (low + high) / 2 - half
        self._high = (low + high) / 2 + half
        self.axes.set(xlim=(self._low[0], self._high[0]), ylim=(self._low[1], self._high[1]))
        self.axes.set_aspect("equal")
        self.axes.grid(False)
        self.axes.spines[:].set(visible=True, color=style.GREY)
        self._label_axes(plane)
        self._draw_scale_bar()
        self._draw_north_arrow()

    def lines(self, lines: Sequence[Floats], **look: Any) -> None:
        """With no more detail than shows."""
        detail_m = self.metres_per_in / 300
        shapes = (shapely.LineString(x).simplify(detail_m, preserve_topology=False) for x in lines)
        simple = list(map(shapely.get_coordinates, shapes))
        many = len(simple) > MAX_VECTOR_MARKS or sum(map(len, simple)) > 20 * MAX_VECTOR_MARKS
        drawn = LineCollection(simple, rasterized=many, joinstyle="round", **look)
        self.axes.add_collection(drawn, autolim=False)

    def legend(self, words: Mapping[PlaceState, str], more: Iterable[Any] = ()) -> None:
        style.add_legend(self._canvas, [*patches(words), *more])

    def _label_axes(self, plane: Plane) -> None:
        """Longitudes along the lower edge, and latitudes along the left."""
        for index, axis, signs in ((0, self.axes.xaxis, "EW"), (1, self.axes.yaxis, "NS")):
            edge = np.tile(self._low, (50, 1))
            edge[:, index] = np.linspace(self._low[index], self._high[index], len(edge))
            degrees = np.unwrap(plane.places(edge)[:, index], period=360)
            room = int((self._high - self._low)[index] / self.metres_per_in / 0.9)
            locator = MaxNLocator(max(room, 2), steps=[1, 2, 5, 10])
            ticks = [
                t for t in locator.tick_values(*degrees[[0, -1]]) if degrees[0] < t < degrees[-1]
            ]
            wrapped = [(tick + 180) % 360 - 180 for tick in ticks]
            labels = [f"{round(abs(tick), 6):.9g}°{signs[int(tick < 0)]}" for tick in wrapped]
            axis.set_ticks(np.interp(ticks, degrees, edge[:, index]), labels, fontsize=7)
        for label in self.axes.get_yticklabels():
            label.set(rotation=90, va="center")

    def _draw_scale_bar(self) -> None:
        length = round_below((self._high - self._low)[0] / 4)
        x, y = self._low + 0.14 * self.metres_per_in
        self.axes.plot([x, x + length], [y, y], "|-", color=style.INK, lw=1.6, ms=6, zorder=9)
        text = f"{length / 1000:g} km" if length >= 1000 else f"{length:g} m"
        look = {"textcoords": "offset points", "va": "center", "bbox": BACKING, "zorder": 9}
        self.axes.annotate(text, (x + length, y), (5, 0), **look)

    def _draw_north_arrow(self) -> None:
        tip = self._high - np.array([0.2, 0.08]) * self.metres_per_in
        arrow = {"arrowstyle": "-|>", "color": style.INK}
        look = {"textcoords": "offset points", "ha": "center", "weight": "bold", "zorder": 9}
        self.axes.annotate("N", tip, (0, -28), arrowprops=arrow, **look)


def patches(words: Mapping[PlaceState, str]) -> list[Patch]:
    """The states' entries in a legend."""
    look: dict[str, Any] = {"edgecolor": style.INK, "linewidth": 0.4}
    return [Patch(facecolor=COLOURS[state], label=word, **look) for state, word in words.items()]
