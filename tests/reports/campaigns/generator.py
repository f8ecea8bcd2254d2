"""Seeded measuring campaigns whose true verdicts are known."""

import random
from dataclasses import dataclass, field

import numpy as np

from tests.reports.campaigns import published, scopes, truth
from tests.reports.campaigns.journey import TICK_S, Journey, Road, drive, stand
from tests.reports.campaigns.radio import Failure, Network, make_network
from tests.reports.campaigns.scanner import Scanner, ScanRow

KINDS = (
    # the report, its method, and what gives its scope
    ("route", "uke", "track"),
    ("route", "uke", "line"),
    ("route", "ctu", "track"),
    ("route", "ctu", "line"),
    ("area", "uke", "track"),
    ("area", "uke", "area"),
    ("area", "uke", "sample"),
    ("area", "ctu", "track"),
    ("area", "ctu", "area"),
    ("area", "ctu", "addresses"),
    ("point", "uke", "point"),
)
LEAST_FAILURE_M = 110

_LEAST_ROUNDS = 40
_FURTHEST_ROUND_M = {"uke": 120, "ctu": 38}
"""UKE's values are held for 150 m at most, and ČTÚ needs two visits within 50 m of a centre."""


@dataclass
class KnownCampaign:
    seed: int
    report: str
    method: str
    basis: str
    land: str
    percent: int
    scanner: Scanner
    journey: Journey
    networks: list[Network]
    scope: scopes.Scope
    names_operators: bool
    """Whether the configuration lists the operators, so that they are looked for from the start."""
    truths: dict[str, str | None] = field(default_factory=dict)
    """`met` or `not_met`, by PLMN."""
    rows: list[ScanRow] = field(default_factory=list)

    @property
    def there_and_back(self):
        return bool(self.journey.returning.any())

    def describe(self):
        journey = self.journey
        lines = [
            f"seed {self.seed}: {self.report} by {self.method}, {self.basis}, {self.percent}%",
            f"{journey.along_m.max():.0f} m{' there and back' * self.there_and_back} in "
            f"{journey.duration_s:.0f} s, at up to {journey.speed_mps.max():.0f} m/s",
            f"{self.scanner}, operators {'named' if self.names_operators else 'not named'}",
        ]
        for network in self.networks:
            failures = "".join(f"; {failure.words}" for failure in network.failures)
            verdict = self.truths[network.plmn]
            lines.append(f"{network.plmn}: {verdict}, {len(network.carriers)} carriers{failures}")
        return "\n".join(lines)


def generate(seed):
    """The campaign of a seed. Consecutive seeds go through `KINDS` in turn."""
    rng = random.Random(seed)
    campaign = _plan(rng, seed)
    while not _is_measurable(campaign):
        campaign = _plan(rng, seed)
    for network in campaign.networks:
        # Draw again until the verdict is clear, but keep whether there is a failure at all.
        count = rng.choice((0, 0, 1, 1, 1, 2))
        for attempt in range(200):
            wanted = count if attempt < 199 else 0
            network.failures = [_draw_failure(rng, campaign, network) for _ in range(wanted)]
            campaign.truths[network.plmn] = _find_truth(campaign, network)
            if campaign.truths[network.plmn]:
                break
        assert campaign.truths[network.plmn], campaign.describe()
    campaign.rows = campaign.scanner.scan(rng, campaign.journey, campaign.networks)
    # Nobody can miss an operator that was never heard, unless they were told of it.
    heard = {row.plmn for row in campaign.rows if row.pci is not None}
    campaign.names_operators |= len(heard) < len(campaign.networks)
    return campaign


def _plan(rng, seed):
    report, method, basis = KINDS[seed % len(KINDS)]
    land = "road" if report == "route" else rng.choice(("populated", "unpopulated"))
    scanner = Scanner.draw(rng)
    fastest_mps = min(35, _FURTHEST_ROUND_M[method] / scanner.longest_round_s)
    speed_mps = rng.uniform(8, max(fastest_mps, 8))
    there_and_back = basis != "sample" and rng.random() < 0.35
    duration_s = max(rng.uniform(70, 180), _LEAST_ROUNDS * scanner.round_s)
    length_m = max(speed_mps * duration_s / (1 + there_and_back), 800)
    road = Road(rng, method, 50 * round(length_m / 50), winding=rng.random() < 0.6)

    stops = {}
    if basis == "sample":
        places_m = range(100, road.length_m - 50, 200)
        for place_m in rng.sample(places_m, min(len(places_m), rng.randint(3, 5))):
            stops[place_m] = rng.uniform(50, 60)
    elif rng.random() < 0.35:
        stops[rng.uniform(100, road.length_m - 100)] = rng.choice((8, 25, 70))
    if report == "point":
        journey = stand(road, duration_s)
        scope = scopes.Scope(np.zeros(len(journey.xy), bool), size=1)
    else:
        journey = drive(road, speed_mps, stops, there_and_back)
        if report == "route":
            scope = scopes.make_route(rng, method, road, journey, basis == "line")
        elif basis == "sample":
            scope = scopes.make_sample(rng, road, journey, sorted(stops))
        elif basis == "addresses":
            scope = scopes.make_addresses(rng, road, journey)
        else:
            scope = scopes.make_squares(rng, method, journey, basis == "area")

    with_nr = scanner.format == "table"
    return KnownCampaign(
        seed=seed,
        report=report,
        method=method,
        basis=basis,
        land=land,
        percent=100 if report == "point" else rng.choice((100, 100, 100, 100, 95, 90, 75, 60)),
        scanner=scanner,
        journey=journey,
        networks=[make_network(rng, n, method, land, with_nr) for n in range(rng.randint(1, 3))],
        scope=scope,
        names_operators=rng.random() < 0.5,
    )


def _find_enough_s(campaign):
    """How long a pass must last to be a measurement: one interval, or ČTÚ's two visits."""
    round_s = campaign.scanner.longest_round_s
    return round_s + 1 if campaign.method == "uke" else 2 * round_s + TICK_S


def _is_measurable(campaign):
    """Whether the drive meets the method's own demands, so that a verdict is due."""
    if campaign.report == "point":
        return True
    measured = [
        any(
            TICK_S * spot.inside[first:beyond].sum() >= _find_enough_s(campaign)
            for first, beyond in truth.find_stretches(spot.near)
        )
        for spot in campaign.scope.spots
    ]
    if campaign.basis == "sample" or (campaign.report, campaign.method) == ("route", "ctu"):
        return all(measured)
    return campaign.report == "route" or sum(measured) >= 3


def _draw_failure(rng, campaign, network):
    journey = campaign.journey
    kinds = ["weak", "interfered"] if campaign.method == "ctu" else ["weak"]
    # If a scanner writes no row for an empty sweep, another operator must show that it works.
    if campaign.scanner.writes_empty_sweeps or network is not campaign.networks[0]:
        kinds += ["hole"] * 2
    kind = rng.choice(kinds)
    if campaign.report == "point":
        share = 1 if kind == "hole" else rng.choice((1, rng.random()))
        start_s = rng.choice((0, 1, rng.random())) * (1 - share) * journey.duration_s
        end_s = start_s + share * journey.duration_s
        ticks = (journey.time_s >= start_s) & (journey.time_s <= end_s)
        return Failure(kind, ticks, f"{kind} from {start_s:.0f} to {end_s:.0f} s")

    # A failure that the scanner comes to less than twice cannot be told from one missed visit.
    road_m = journey.along_m.max()
    seen_twice_s = 2 * campaign.scanner.longest_round_s + 1
    shortest_m = max(LEAST_FAILURE_M, seen_twice_s * journey.speed_mps.max())
    length_m = shortest_m * max(0.6 * road_m / shortest_m, 1) ** rng.choice((0, rng.random(), 1))
    start_m = rng.choice((0, 1, rng.random(), rng.random(), rng.random())) * (road_m - length_m)
    ticks = (journey.along_m >= start_m) & (journey.along_m <= start_m + length_m + 0.01)
    way = rng.choice(("both ways", "out", "back")) if campaign.there_and_back else "out"
    if way != "both ways":
        ticks &= journey.returning == (way == "back")
    times = ", ".join(
        f"{TICK_S * first:.0f} to {TICK_S * beyond:.0f} s"
        for first, beyond in truth.find_stretches(ticks)
    )
    return Failure(kind, ticks, f"{kind} for {length_m:.0f} m from {start_m:.0f}, {way} ({times})")


def _find_truth(campaign, network):
    journey = campaign.journey
    scope = campaign.scope
    if campaign.report == "point":
        least_mbps, greatest_mbps = truth.bound_point_mbps(network, journey)
        if least_mbps >= published.REQUIRED_MBPS:
            return "met"
        return "not_met" if greatest_mbps < published.REQUIRED_MBPS else None

    failing = network.find_failing(journey)
    round_s = campaign.scanner.longest_round_s
    if (campaign.report, campaign.method) == ("route", "uke"):
        shares = truth.share_samples(journey, failing, scope.in_scope, round_s)
    else:
        shares = truth.share_spots(scope.spots, failing, round_s, _find_enough_s(campaign))
    if campaign.percent == 100 and any(_is_standing_hole(campaign, f) for f in network.failures):
        return "not_met"
    return truth.decide(shares, campaign.percent)


def _is_standing_hole(campaign, failure):
    """Whether a hole lies wholly in the scope, in the newest pass, and after the first round."""
    journey = campaign.journey
    newest = failure.ticks & (journey.returning == campaign.there_and_back)
    if failure.kind != "hole" or not newest.any():
        return False
    early = journey.time_s < campaign.scanner.longest_round_s + 1
    return campaign.scope.in_scope[newest].all() and not early[newest].any()
