"""Maps of squares and points."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D

from daq.reports import style
from daq.reports.arrays import Floats, Ints
from daq.reports.coverage.maps import COLOURS, DRAWING_ORDER, MAX_VECTOR_MARKS, Map, map_height_in
from daq.reports.coverage.runs import PlaceState
from daq.reports.document import Figure
from daq.reports.geo.plane import Plane, lengths
from daq.reports.geo.region import Region, rings

_LEAST_SQUARE_IN = 0.022
_CROSSED_FROM_IN = 0.05
_ADDRESS_M = 14
_FEW_ADDRESSES = 50
_MARKERS = {
    PlaceState.MET: "o",
    PlaceState.FAILED: "X",
    PlaceState.OPEN: "^",
    PlaceState.TOO_LITTLE: "s",
}


@dataclass(frozen=True)
class Layer:
    """Places, each in a state."""

    places: Floats
    """Rings for squares, or single places for points."""
    states: Ints


def make_map(
    words: Mapping[PlaceState, str],
    *,
    squares: Layer | None = None,
    points: Layer | None = None,
    addresses: Floats | None = None,
    region: Region | None = None,
) -> Figure:
    """A map of squares or of points. It takes in the region, or else all of those."""
    outlines = rings(region.shape) if region else []
    borders = [ring for part in region.parts.values() for ring in rings(part)] if region else []
    framed = squares or points
    assert framed
    extent = np.vstack(outlines or [framed.places.reshape(-1, 2)])
    plane = Plane(extent)

    def draw(canvas: Any) -> None:
        sheet = Map(canvas, plane, plane.xy(extent))
        more: list[Line2D] = []
        if squares:
            sheet.axes.set_facecolor(COLOURS[PlaceState.NOT_MEASURED])
            _draw_squares(sheet, plane.xy(squares.places), squares.states)
        if points:
            more += _draw_points(sheet, plane.xy(points.places), points.states, words)
        if addresses is not None:
            more.append(_draw_addresses(sheet, plane.xy(addresses)))
        if region:
            sheet.lines([plane.xy(ring) for ring in borders], color=style.INK, linewidth=0.4)
            sheet.lines([plane.xy(ring) for ring in outlines], color=style.INK, linewidth=1)
            more.append(Line2D([], [], color=style.INK, label="area"))
        sheet.legend(words if squares else {}, more)

    return Figure("Map", draw, height_in=map_height_in(plane.xy(extent)))


def _draw_squares(sheet: Map, outlines: Floats, states: Ints) -> None:
    """At a small scale they are drawn larger than they are, or they would vanish."""
    side_in = float(lengths(outlines[0, 1] - outlines[0, 0])) / sheet.metres_per_in
    many = len(states) > MAX_VECTOR_MARKS
    for state in DRAWING_ORDER[1:]:  # the background is the colour of "not measured"
        some = outlines[states == state]
        colour = COLOURS[state]
        centres = some[:, :4].mean(axis=1).T
        if side_in < _LEAST_SQUARE_IN:
            size = 72 * _LEAST_SQUARE_IN
            sheet.axes.plot(*centres, "s", color=colour, ms=size, mew=0, rasterized=many)
            continue
        edge = style.INK if state == PlaceState.OPEN else "white"  # yellow alone is faint on grey
        look: dict[str, Any] = {"edgecolor": edge if side_in > _CROSSED_FROM_IN else colour}
        drawn = PolyCollection(some, facecolor=colour, linewidth=0.3, rasterized=many, **look)
        sheet.axes.add_collection(drawn, autolim=False)
        if state == PlaceState.FAILED and side_in > _CROSSED_FROM_IN:  # for print in grey
            size = min(30 * side_in, 6)
            sheet.axes.plot(*centres, "x", color="white", ms=size, mew=0.6, rasterized=many)


def _draw_points(
    sheet: Map, xy: Floats, states: Ints, words: Mapping[PlaceState, str]
) -> Sequence[Line2D]:
    """Each state has its own shape too. Gives their entries in the legend."""
    many = len(states) > MAX_VECTOR_MARKS
    entries = {}
    size = float(np.clip(130 / np.sqrt(len(states)), 2, 7))
    for state in DRAWING_ORDER:
        edge = COLOURS[PlaceState.TOO_LITTLE] if state == PlaceState.NOT_MEASURED else style.INK
        look: dict[str, Any] = {"marker": _MARKERS.get(state, "."), "linestyle": "", "mew": 0.4}
        look |= {"mfc": COLOURS[state], "mec": edge}
        sheet.axes.plot(*xy[states == state].T, ms=size, rasterized=many, **look)
        entries[state] = Line2D([], [], label=words[state], ms=6, **look)
    return [entries[state] for state in words]


def _draw_addresses(sheet: Map, xy: Floats) -> Line2D:
    """The square beneath each shows its state, so they must stay small enough not to hide it."""
    least = 2 if len(xy) <= _FEW_ADDRESSES else 0.3
    size = float(np.clip(72 * _ADDRESS_M / sheet.metres_per_in, least, 2.5))
    look: dict[str, Any] = {"marker": "o", "linestyle": "", "mew": 0, "color": style.INK}
    sheet.axes.plot(*xy.T, ms=size, rasterized=len(xy) > MAX_VECTOR_MARKS, **look)
    return Line2D([], [], label="address point", ms=2.5, **look)
