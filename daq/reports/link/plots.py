"""A link over time. Where nothing was measured, a line has a gap."""

from collections.abc import Iterator, Sequence
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np

from daq.reports import style
from daq.reports.document import Figure
from daq.reports.link.days import DAY_S
from daq.reports.link.pilot import Period, Pilot

_STATES = (
    ("available_s", "within declared", style.SKY),
    ("degraded_s", "degraded", style.ORANGE),
    ("unavailable_s", "unavailable", style.INK),
)
_STEP_WORDS = {DAY_S: "day", 21600: "6 hours", 7200: "2 hours", 1800: "half hour", 60: "minute"}
_LIMIT = {"color": style.INK, "linestyle": "--", "linewidth": 0.9}


class Plots:
    def __init__(self, pilot: Pilot) -> None:
        self._zone, self._total = pilot.ledger.zone, pilot.whole.window
        self._slots: Sequence[Period] = [each for each in pilot.slots if each.length_s]
        seconds = [*(each.start for each in self._slots), pilot.span[1]]
        self._edges = np.array(seconds) / DAY_S  # matplotlib counts days from 1970
        step_s = pilot.ledger.step_s
        self._note = f"One step for each {_STEP_WORDS.get(step_s, f'{step_s // 60} minutes')}."

    def availability(self) -> Iterator[Figure]:
        note = f"{self._note} The lower plot enlarges what is too brief to show in the upper."
        yield Figure("Availability over time", self._availability, note, 3.4)

    def rates(self) -> Iterator[Figure]:
        kinds = ("capacity", "phy_rate", "throughput", "speed_test")
        ways = [w for w in ("down", "up") if any(f"{w}_{k}_bps" in self._total for k in kinds)]
        note = f"{self._note} Lines are means, and bands run from the lowest to the highest."
        if ways:
            yield Figure("Rates", partial(self._rates, ways), note, 0.8 + 1.5 * len(ways))

    def delay(self) -> Iterator[Figure]:
        if "probes_sent" in self._total:
            yield Figure("Delay, its variation, and loss", self._delay, self._note, 4.9)

    def signal(self) -> Iterator[Figure]:
        note = f"{self._note} The band runs from the weakest sample to the strongest."
        if "rx_signal_dbm" in self._total:
            yield Figure("Received signal against the link budget", self._signal, note)

    def _availability(self, canvas: Any) -> None:
        upper, lower = self._axes(canvas, ["Share of the time (%)", "Outside the service (min)"])
        lengths = np.array([each.length_s for each in self._slots])
        seconds = [np.nan_to_num(self._series(name)) for name, _, _ in _STATES]
        shares = np.cumsum([0 * lengths, *seconds], axis=0) * 100 / lengths
        for (_, label, colour), low, high in zip(_STATES, shares, shares[1:], strict=False):
            self._band(upper, low, high, color=colour, label=label)
        unknown = {"facecolor": style.GREY, "hatch": "////", "edgecolor": "white"}
        self._band(upper, shares[-1], np.full(len(lengths), 100), label="unknown", **unknown)
        upper.set_ylim(0, 100)
        _, degraded, unavailable = (each / 60 for each in seconds)
        self._band(lower, unavailable, unavailable + degraded, color=style.ORANGE)
        self._band(lower, 0 * unavailable, unavailable, color=style.INK)
        lower.set_ylim(0, max(1.05 * (unavailable + degraded).max(), 1))
        style.legend(canvas)

    def _rates(self, ways: list[str], canvas: Any) -> None:
        titles = [f"{way.capitalize()} (Mb/s)" for way in ways]
        for way, axes in zip(ways, self._axes(canvas, titles), strict=True):
            self._spread(axes, f"{way}_capacity_bps", "capacity", style.BLUE, 1e6)
            self._spread(axes, f"{way}_phy_rate_bps", "PHY rate", style.PINK, 1e6)
            self._spread(axes, f"{way}_throughput_bps", "traffic carried", style.GREEN, 1e6)
            if f"{way}_speed_test_bps" in self._total:
                middles = (self._edges[:-1] + self._edges[1:]) / 2
                mbps = self._series(f"{way}_speed_test_bps", "mean") / 1e6
                capped = f"{way}_tests_capped" in self._total
                label = "speed tests" + ", a lower bound where capped" * capped
                axes.plot(middles, mbps, ".", color=style.VERMILION, ms=4, label=label)
            self._line(axes, self._series("declared", f"{way}_bps") / 1e6, "declared", **_LIMIT)
            axes.set_ylim(bottom=0)
        style.legend(canvas)

    def _delay(self, canvas: Any) -> None:
        titles = ["Round trip (ms)", "Delay variation (ms)", "Packet loss (%)"]
        delay, variation, loss = self._axes(canvas, titles)
        self._line(delay, self._series("rtt_p50_ms"), "median", color=style.BLUE)
        self._line(delay, self._series("rtt_p95_ms"), "95th percentile", color=style.ORANGE)
        self._line(delay, self._series("declared", "rtt_ms"), "declared", **_LIMIT)
        ipdv, pdv = self._series("rtt_ipdv_abs_ms", "mean"), self._series("rtt_pdv_p95_ms")
        self._line(variation, ipdv, "IPDV, mean", color=style.GREEN)
        self._line(variation, pdv, "PDV, 95th percentile", color=style.PINK)
        self._line(loss, self._series("loss_percent"), "loss", color=style.VERMILION, clip_on=False)
        self._line(loss, self._series("declared", "loss_percent"), "declared", **_LIMIT)
        for axes in (delay, variation, loss):
            axes.set_ylim(0, 1.05 * max(axes.get_ylim()[1], 0.1))
        style.legend(canvas)

    def _signal(self, canvas: Any) -> None:
        (axes,) = self._axes(canvas, ["Signal (dBm)"])
        self._spread(axes, "rx_signal_dbm", "measured", style.BLUE)
        self._line(axes, self._series("expected_signal_dbm"), "budget in clear air", **_LIMIT)
        sensitivity = self._series("rx_signal_dbm", "min") - self._series("fade_margin_db")
        self._line(axes, sensitivity, "sensitivity", color=style.VERMILION, linestyle=":")
        style.legend(canvas)

    def _axes(self, canvas: Any, titles: list[str]) -> list[Any]:
        """One above the other, over the same time."""
        dates: Any = import_module("matplotlib.dates")  # not for a report without HTML

        column = list(canvas.subplots(len(titles), sharex=True, squeeze=False)[:, 0])
        for axes, title in zip(column, titles, strict=True):
            axes.set_title(title, y=1)  # a fixed place saves much time
            axes.locator_params("y", nbins=4)
        locator = dates.AutoDateLocator(self._zone, 3, max(6, int(1.3 * canvas.get_figwidth())))
        column[-1].set_xlim(self._edges[0], self._edges[-1])
        column[-1].xaxis.set_major_locator(locator)
        column[-1].xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, self._zone))
        return column

    def _series(self, name: str, part: str | None = None) -> Any:
        values = [each.window.get(name) for each in self._slots]
        if part:
            values = [(value or {}).get(part) for value in values]
        return np.array(values, dtype=float)  # None becomes NaN

    def _spread(self, axes: Any, name: str, label: str, colour: str, scale: float = 1) -> None:
        if name in self._total:
            low, mean, high = (self._series(name, part) / scale for part in ("min", "mean", "max"))
            self._band(axes, low, high, color=colour, alpha=0.22)
            self._line(axes, mean, label, color=colour)

    def _line(self, axes: Any, values: Any, label: str, **look: Any) -> None:
        if not np.isnan(values).all():
            axes.plot(self._edges.repeat(2)[1:-1], values.repeat(2), label=label, **look)

    def _band(self, axes: Any, low: Any, high: Any, **look: Any) -> None:
        steps = self._edges.repeat(2)[1:-1]
        axes.fill_between(steps, low.repeat(2), high.repeat(2), linewidth=0, **look)
