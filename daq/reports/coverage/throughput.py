"""What UKE's rules for routes and for points share: the requirement, and each interval's sum."""

import math
from array import array
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from daq.config.cellular import UkeSettings
from daq.methods import uke
from daq.processors.cellular.observations import NAMELESS_RIVAL, NOT_REVISITED, UNKNOWN_NEIGHBOUR
from daq.processors.cellular.summing import NOT_MISSING
from daq.processors.cellular.throughput import IN_MILLIWATTS
from daq.readings.estimates import ThroughputEstimate
from daq.reports.account import Reason
from daq.reports.arrays import Floats
from daq.reports.coverage.evidence import Status
from daq.reports.coverage.rule import Plot, Rule, Series
from daq.reports.coverage.runs import PlaceResult, PlaceState
from daq.reports.document import Column, Value

_WORDS = {
    PlaceState.MET: "met",
    PlaceState.FAILED: "not met",
    PlaceState.OPEN: "undecided",
    PlaceState.TOO_LITTLE: "too little data",
    PlaceState.NOT_MEASURED: "not measured",
}
_COUNTED_STATES = {word: (state,) for state, word in _WORDS.items()}
_IN_DOUBT = (NOT_REVISITED, NAMELESS_RIVAL)
_NO_SERVICE = ThroughputEstimate(
    method="passive", source="scan", interval_s=1, no_service=True, throughput_mbps=0, carriers=[]
)
_LOWER_BOUNDS = (
    "An estimate that may lack carriers is a lower bound, which can meet the requirement and "
    "cannot fail it. So is any from a modem or a phone, unless it has no service."
)


@dataclass
class ThroughputRule(Rule):
    obligation: uke.Obligation
    method_settings: UkeSettings
    editions: dict[str | None, None] = field(default_factory=dict, init=False)
    stored_averaging: uke.Averaging | None = field(default=None, init=False)
    """What the results say of it, which goes before this configuration."""
    not_estimated: Counter[str] = field(default_factory=Counter, init=False)
    """Why carriers had no estimate."""

    method = "uke"
    name = "UKE"
    words = _WORDS
    legend = _WORDS
    counted_states = _COUNTED_STATES

    def requirement(self) -> str:
        return f"an estimated {self.obligation.mbps:g} Mb/s"

    def parameters(self) -> dict[str, Value]:
        return {"method": self.method, "required_mbps": self.obligation.mbps}

    def columns(self) -> list[Column]:
        return [
            Column("passive_mbps", "Passive estimate", "Mb/s", 1),
            Column("lower_bound", "Lower bound"),
            Column("active_mbps", "Active estimate", "Mb/s", 1),
            Column("active_lower_bound", "Lower bound"),
            Column("active_s", "Under load", "s", 0),
            Column("met_by", "Met by"),
            Column("intervals", "Intervals", decimals=0),
        ]

    def plots(self) -> list[Plot]:
        return [Plot("passive_mbps", "Mean passive estimate (Mb/s)", self.obligation.mbps)]

    def settings(self) -> dict[str, Value]:
        return {
            "Method": "UKE, Pomiary przepustowości w sieciach 4G/5G",
            "Tables": "; ".join(edition for edition in self.editions if edition) or None,
            "Required throughput (Mb/s)": self.obligation.mbps,
        }

    def choices(self) -> list[str]:
        averaging = self.stored_averaging or self.method_settings.averaging
        choices = [*uke.choices(averaging), _LOWER_BOUNDS]
        if latency_ms := self.obligation.latency_ms:
            choices.append(
                f"The obligation's {latency_ms:g} ms between terminal and base station is not "
                "measured, and is no part of the verdict."
            )
        return choices

    def warnings(self, results: Sequence[PlaceResult], noun: str) -> Iterator[str]:
        if any(result.reason == Reason.NOT_ESTIMATED for result in results):
            causes = "; ".join(cause for cause, _ in self.not_estimated.most_common(3))
            yield (
                f"some carriers could not be estimated ({causes or 'no LTE or NR was heard'}). A "
                "band plan can supply bandwidths and TDD patterns, with --recompute for stored "
                "readings."
            )


class Estimates(Series):
    """The sum of each passive estimate."""

    def __init__(self, rule: ThroughputRule) -> None:
        super().__init__()
        self._rule = rule
        self._passive = array("d")

    def add(self, number: int, time: float, result: ThroughputEstimate) -> None:
        if result.method != "passive":
            return
        rule = self._rule
        rule.editions[result.edition] = None
        if IN_MILLIWATTS in (result.assumptions or ()):
            rule.stored_averaging = "mw"
        fresh = False
        for carrier in result.carriers:
            if not carrier.held and carrier.rsrp_dbm is not None:
                fresh = True
                key = carrier.rat, carrier.frequency_mhz or carrier.arfcn
                self.levels.add(key, number, Status.FRESH, carrier.rsrp_dbm, math.nan)
        shortfall = find_shortfall(result)
        if shortfall == Reason.NOT_ESTIMATED:
            rule.not_estimated.update(_list_missing(result))
        mbps = math.nan if result.throughput_mbps is None else result.throughput_mbps
        only_held = bool(result.carriers) and not fresh
        self._passive.extend((number, mbps, shortfall, bool(result.no_service), only_held))

    def add_no_service(self, number: int, time: float) -> None:
        self.add(number, time, _NO_SERVICE)

    def numbers(self) -> Floats:
        return np.reshape(self._passive, (-1, 5))[:, 0]

    def _columns(self) -> Floats:
        """The interval's number, Mb/s, the shortfall, no service, and all carriers held."""
        return np.reshape(self._passive, (-1, 5)).T


def find_shortfall(estimate: ThroughputEstimate) -> Reason:
    """Why an estimate is only a lower bound, if it is."""
    if estimate.no_service:
        return Reason.NONE
    if estimate.partial or estimate.throughput_mbps is None:
        missing = _list_missing(estimate)
        if any(reason not in _IN_DOUBT for reason in missing):
            return Reason.NOT_ESTIMATED
        if estimate.source == "scan":
            return Reason.CARRIER_IN_DOUBT
    return Reason.MODEM_ONLY if estimate.source == "modem" else Reason.NONE


def _list_missing(estimate: ThroughputEstimate) -> list[str]:
    """The reasons of the carriers that the sum lacks."""
    return [
        share.reason
        for share in estimate.left_out or ()
        if share.reason
        and share.throughput_mbps is None
        and share.reason not in (*NOT_MISSING, UNKNOWN_NEIGHBOUR)
    ]
