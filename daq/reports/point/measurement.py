"""One point: each operator's estimates, where it was, and whether the method's conditions held."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from statistics import median_low
from typing import Any

from daq.methods import uke
from daq.methods.geo import Place, distance_m
from daq.readings import Reading
from daq.readings.estimates import ThroughputEstimate
from daq.reports.document import Outcome
from daq.reports.point.marks import Mark
from daq.reports.wording import operator_label, percent_text

STILL_M = 20
STILL_MPS = 1
"""A receiver that stands still wanders by less than these, but for a stray fix or two."""
STRAY_FIXES = 2
ANTENNA_M = (1.5, 3)

Readings = list[Reading[Any]]

_CLOCKS = {
    "ntp": "the time came from NTP, not from GPS",
    "device": "the time is the recording's own, and is not known to come from GPS",
    "unsynced": "the time came from an unsynchronised clock, not from GPS, and may be wrong",
}


@dataclass
class Operator:
    """One operator at one point."""

    plmn: str | None
    name: str | None
    passive: ThroughputEstimate | None = None
    active: ThroughputEstimate | None = None
    active_s: float = 0
    """For how long the CQI behind the active estimate was sampled."""
    steady_mbps: float | None = None
    """The passive estimate without the cells that were seldom heard, if it is less for that."""
    served: float = 1
    """The share of its intervals in which it had service."""

    @property
    def label(self) -> str:
        network = self.plmn or self.name
        return operator_label(network, self.name) if network else "unknown operator"

    @property
    def estimates(self) -> list[ThroughputEstimate]:
        return [each for each in (self.passive, self.active) if each]

    def verdict(self, required_mbps: float) -> tuple[Outcome, str]:
        """With its reason. A sum that lacks carriers can meet the requirement, but not fail it."""
        meeting = [e for e in self.estimates if uke.meets(required_mbps, e.throughput_mbps)]
        doubts = [self._doubt(each, required_mbps) for each in meeting]
        for each, doubt in zip(meeting, doubts, strict=True):
            if not doubt:
                return "met", f"by the {each.method} method"
        if doubts:
            return "undecided", f"it is reached only {doubts[0]}"
        if all(each.throughput_mbps is None for each in self.estimates):
            return "undecided", "no carrier could be estimated"
        if any(each.partial for each in self.estimates):
            return "undecided", "carriers are missing from the sum"
        if self.active and self.passive and self.passive.throughput_mbps is not None:
            measured = self.active.throughput_mbps is not None
            return "not_met", "by both methods" if measured else "by the passive method alone"
        return "not_met", f"by the {self.estimates[-1].method} method alone"

    def _doubt(self, estimate: ThroughputEstimate, required_mbps: float) -> str | None:
        """What a passing estimate depends on."""
        steady_mbps = self.steady_mbps if estimate is self.passive else None
        if steady_mbps is not None and not uke.meets(required_mbps, steady_mbps):
            return "with cells that were seldom heard"
        if not uke.meets(required_mbps, self.served * (estimate.throughput_mbps or 0)):
            return "if the time without service is left out"
        return None

    def faults(self) -> Iterator[str]:
        if 0 < self.served < 1:
            yield f"it had service for only {percent_text(100 * self.served, 0)}% of the time"
        for each in self.estimates:
            if each.partial:
                yield f"the {each.method} sum may lack carriers, so it is a lower bound"
        if self.steady_mbps is not None:
            yield f"the passive sum is {self.steady_mbps:g} Mb/s without the cells seldom heard"
        if self.passive and self.passive.source == "modem" and self.passive.carriers:
            yield "the passive estimate is from a modem, which hears only some carriers"
        if self.active and not self.active.no_service:
            if not self.active.under_load:
                yield "no download is on record for the active run, and the method requires one"
            if self.active_s < uke.MIN_ACTIVE_S:
                yield f"the active run lasted {self.active_s:.0f} s, under the required 3 minutes"


@dataclass(frozen=True)
class Point:
    station: str
    mark: Mark
    heard: Readings
    """Cells and their absence, in the order of time. Never empty."""
    positions: Readings
    operators: list[Operator]

    @property
    def start(self) -> float:
        return self.mark.start or self.heard[0].at.time

    @property
    def end(self) -> float:
        return self.mark.end or self.heard[-1].at.time

    @cached_property
    def devices(self) -> list[str]:
        return sorted({reading.device for reading in self.heard})

    @cached_property
    def simulated(self) -> bool:
        return any(reading.simulated for reading in (*self.heard, *self.positions))

    @cached_property
    def clocks(self) -> list[str]:
        return sorted({reading.at.clock for reading in self.heard})

    @cached_property
    def antenna_heights_m(self) -> list[float]:
        return sorted({reading.data.antenna_height_m for reading in self.heard} - {None})

    @cached_property
    def place(self) -> Place | None:
        """The median, which a stray fix cannot move."""
        if not self._fixes:
            return None
        lats, lons = zip(*(place for place, _ in self._fixes), strict=True)
        return median_low(lats), median_low(lons)

    @cached_property
    def movement(self) -> str | None:
        """In words, if there was any."""
        if not self.place:
            return None
        fixes = [(distance_m(self.place, place), speed_mps) for place, speed_mps in self._fixes]
        moving = sum(away_m > STILL_M or speed_mps > STILL_MPS for away_m, speed_mps in fixes)
        if moving <= min(STRAY_FIXES, len(fixes) // 10):
            return None
        away_m, speed_mps = map(max, zip(*fixes, strict=True))
        speed = f", at up to {3.6 * speed_mps:.0f} km/h" if speed_mps else ""
        return f"up to {away_m:.0f} m from the point{speed}"

    def faults(self) -> Iterator[str]:
        if self.simulated:
            yield "the readings come from simulated devices, not from a real network"
        if self.movement:
            yield f"the vehicle moved: {self.movement}"
        if not self.place:
            yield "no position is known, nor whether the vehicle stood still"
        heard_s = self.heard[-1].at.time - self.heard[0].at.time
        if 2 * heard_s < self.end - self.start:
            yield f"readings span only {heard_s:.0f} s of the {self.end - self.start:.0f} marked"
        yield from (_CLOCKS[clock] for clock in self.clocks if clock != "gnss")
        low, high = ANTENNA_M
        for height_m in self.antenna_heights_m:
            if not low <= height_m <= high:
                yield f"an antenna was {height_m:g} m high, outside the required {low} to {high} m"

    @cached_property
    def _fixes(self) -> list[tuple[Place, float]]:
        """One a second, with its speed."""
        fixes = {
            int(each.at.time): ((each.lat, each.lon), each.data.speed_mps or 0)
            for each in self.heard
            if each.lat is not None and each.lon is not None
        }
        for each in self.positions:
            fixes[int(each.at.time)] = (each.data.lat, each.data.lon), each.data.speed_mps or 0
        return list(fixes.values())
