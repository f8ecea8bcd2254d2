"""A route's maps, and its plots against the kilometres."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.lines import Line2D

from daq.reports import style
from daq.reports.arrays import Floats
from daq.reports.coverage import maps
from daq.reports.coverage.maps import BACKING, COLOURS, DRAWING_ORDER, MAX_VECTOR_MARKS, Map
from daq.reports.coverage.rule import Plot, Rule
from daq.reports.coverage.runs import PlaceResult, PlaceState
from daq.reports.document import Figure
from daq.reports.geo.plane import Plane, lengths
from daq.reports.route.line import Route
from daq.reports.route.results import RouteResults, Stretch, find_stretches

DIRECTIONS = ("km rising", "km falling")

_GLOW = "#f0b48a"
"""Around what fails. It shows at any scale and in grey print, and the line stays to scale."""
_MARK_APART_IN = 0.42


def make_overview(route: Route, results: Mapping[str, RouteResults], rule: Rule) -> Figure:
    """A bar for each operator and direction."""

    def draw(canvas: Any) -> None:
        axes = canvas.add_subplot()
        for row, (label, own) in enumerate(results.items()):
            axes.text(route.start_m / 1000, row - 0.37, label[:60], va="bottom", weight="bold")
            for offset, segment_results in ((-0.33, own.rising), (-0.03, own.falling)):
                _draw_bar(axes, list(find_stretches(route, segment_results)), row + offset)
        ticks = [row + offset for row in range(len(results)) for offset in (-0.2, 0.1)]
        axes.set_yticks(ticks, ["→", "←"] * len(results))
        axes.tick_params(axis="y", length=0)
        axes.set(ylim=(len(results) - 0.65, -0.7))
        axes.spines["left"].set_visible(False)
        axes.grid(False, axis="y")
        _set_km_axis(axes, route)
        style.add_legend(canvas, maps.patches(rule.legend))

    note = "→ was driven with the kilometres rising, and ← with them falling."
    return Figure("Each direction", draw, note, height_in=1.1 + 0.55 * len(results))


def _draw_bar(axes: Any, found: list[Stretch], top: float) -> None:
    for state in DRAWING_ORDER:
        spans = [
            (s.start_m / 1000, (s.end_m - s.start_m) / 1000) for s in found if s.state == state
        ]
        look = {"color": COLOURS[state], "linewidth": 0.25 if state == PlaceState.FAILED else 0}
        axes.broken_barh(spans, (top, 0.26), rasterized=len(spans) > MAX_VECTOR_MARKS / 4, **look)


def _set_km_axis(axes: Any, route: Route) -> None:
    axes.set(xlim=(route.start_m / 1000, route.end_m / 1000), xlabel="km")


def make_plot(route: Route, results: RouteResults, what: Plot) -> Figure | None:
    """One of the method's figures along the route, if there is any."""
    edges = np.array([route.start_m, *(segment.end_m for segment in route.segments)]) / 1000
    curves = [np.array([f.figures.get(what.key) for f in way], float) for way in results.directions]
    if np.isnan(curves).all():
        return None

    def draw(canvas: Any) -> None:
        axes = canvas.add_subplot()
        many = len(edges) > MAX_VECTOR_MARKS
        for values, label, colour in zip(curves, DIRECTIONS, (style.INK, style.GREEN), strict=True):
            if not np.isnan(values).all():
                x = np.repeat(edges, 2)[1:-1]
                y = np.repeat(values, 2)
                axes.plot(x, y, color=colour, label=label, lw=0.5 if many else 1.2, rasterized=many)
        axes.axhline(what.limit, color=style.VERMILION, linestyle="--", label="limit")
        axes.update_datalim([(edges[0], 0)])
        axes.autoscale_view()
        _set_km_axis(axes, route)
        style.add_legend(canvas)

    return Figure(what.label, draw, height_in=1.8)


def make_map(route: Route, segment_results: Sequence[PlaceResult], rule: Rule) -> Figure:
    plane = Plane(np.vstack(route.pieces))
    pieces = [plane.xy(piece) for piece in route.pieces]
    drawn = [
        (each.state, plane.xy(np.vstack([segment.places for segment in each.segments])))
        for each in find_stretches(route, segment_results)
    ]
    draw = partial(_draw_map, route, plane, pieces, drawn, rule.legend)
    failing = any(state == PlaceState.FAILED for state, _ in drawn)
    note = ""
    if failing:
        note = "A glow marks each failing stretch, however short. The line is to scale."
    return Figure("Map", draw, note, height_in=maps.map_height_in(np.vstack(pieces)))


def _draw_map(
    route: Route,
    plane: Plane,
    pieces: list[Floats],
    drawn: list[tuple[PlaceState, Floats]],
    words: Mapping[PlaceState, str],
    canvas: Any,
) -> None:
    sheet = Map(canvas, plane, np.vstack(pieces))
    failing = [line for state, line in drawn if state == PlaceState.FAILED]
    sheet.lines(failing, color=_GLOW, linewidth=9, capstyle="round")
    sheet.lines(pieces, color=style.INK, linewidth=4.4)
    for state in DRAWING_ORDER:
        lines = [line for line_state, line in drawn if line_state == state]
        sheet.lines(lines, color=COLOURS[state], linewidth=3.4)
    _draw_km_marks(sheet, route, plane)
    dot: dict[str, Any] = {"marker": "o", "markersize": 3.5, "markerfacecolor": "white"}
    sheet.legend(words, [Line2D([], [], color=style.INK, linestyle="", label="km mark", **dot)])


def _draw_km_marks(sheet: Map, route: Route, plane: Plane) -> None:
    """At round distances, labelled beside the line, and left out where they would collide."""
    length_m = route.end_m - route.start_m
    every_m = maps.round_below(max(1.25 * sheet.metres_per_in, length_m / 15))
    inner = np.arange(route.start_m // every_m + 1, route.end_m / every_m) * every_m
    metres = np.concatenate([[route.start_m, route.end_m], inner])
    reach_m = 0.1 * sheet.metres_per_in
    points, before, after = (plane.xy(route.at(metres + d)) for d in (0, -reach_m, reach_m))
    marked: list[Floats] = []
    for at_m, point, (east, north) in zip(metres, points, after - before, strict=True):
        if marked and lengths(marked - point).min() < _MARK_APART_IN * sheet.metres_per_in:
            continue
        marked.append(point)
        side = np.array([-north, east]) / (np.hypot(east, north) or 1)
        look = {"textcoords": "offset points", "ha": "center", "va": "center", "fontsize": 7.5}
        text = f"{round(at_m / 1000, 2):g}"
        offset = side * (9 + 2.2 * len(text), 11)
        sheet.axes.annotate(text, point, offset, bbox=BACKING, zorder=8, **look)
        sheet.axes.plot(*point, "o", color=style.INK, mfc="white", ms=3.5, mew=0.8, zorder=7)
