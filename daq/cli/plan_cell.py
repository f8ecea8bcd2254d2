"""`daq plan cell`: how far a site delivers a throughput, and how many sites an area needs."""

import json
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, get_args

from daq.cli.shared.argument_types import positive
from daq.cli.shared.streams import drop_unknowns
from daq.config.uke_tables import read_tables
from daq.methods import cell_range, uke
from daq.methods.cell_range import Carrier, Scenario
from daq.util.errors import UsageError

_STUDY = Scenario()  # the defaults are the settings of the study that the method follows
_MODEL_NAMES = {"cost-hata": "COST-231 Hata", "tr38901": "3GPP TR 38.901 NLOS"}
_CARRIER_FORM = "MHZ/WIDTH[,nr][,tdd][,ratio=R][,gain=DBI]"
# The field of `Carrier` that each word of that form sets.
_FIELD_OF_WORD = {"lte": "rat", "nr": "rat", "fdd": "duplex", "tdd": "duplex"}
_FIELD_OF_NUMBER = {"ratio": "slot_ratio", "gain": "antenna_gain_dbi"}


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--carrier",
        type=_carrier,
        action="append",
        required=True,
        metavar=_CARRIER_FORM,
        help="LTE FDD unless it says otherwise, such as 800/10 or 3500/80,nr,tdd (repeatable)",
    )
    add("--terrain", choices=get_args(cell_range.Terrain), default=_STUDY.terrain)
    add("--model", choices=list(_MODEL_NAMES), default=_STUDY.model)
    for name, default, what in (
        ("--target-mbps", 100, "the throughput to deliver"),
        ("--step-m", 50, "the range is a whole number of these"),
        ("--site-height-m", _STUDY.site_height_m, "of the site's antenna"),
        ("--terminal-height-m", _STUDY.terminal_height_m, "of the user's antenna"),
        ("--power-w", _STUDY.power_w, "for each MIMO layer"),
    ):
        add(name, type=positive, default=default, metavar="N", help=f"{what} (default {default})")
    add("--z", type=float, default=_STUDY.z, help="shadowing margin, in σ (default %(default)s)")
    add("--area-km2", type=positive, metavar="N", help="count the sites that this area needs")
    add("--table-file", type=Path, metavar="FILE", help="another edition of UKE's Tables 1 and 2")
    add("--json", action="store_true", help="print the result as JSON")


def _carrier(text: str) -> Carrier:
    """Parse and check the value of `--carrier`."""
    try:
        carrier = _parse_carrier(text)
    except (ValueError, KeyError):
        raise ArgumentTypeError(
            f"'{text}' is not {_CARRIER_FORM}, such as 800/10 or 3500/80,nr,tdd"
        ) from None
    is_plausible = (
        100 <= carrier.frequency_mhz <= 100_000
        and 1 <= carrier.bandwidth_mhz <= 2000
        and abs(carrier.gain_dbi) <= 60
    )
    if not is_plausible:
        raise ArgumentTypeError(
            f"'{text}': give 100 to 100000 MHz, a width of 1 to 2000 MHz and at most 60 dBi"
        )
    if carrier.duplex == "fdd" and carrier.slot_ratio is not None:
        raise ArgumentTypeError(f"'{text}': only a tdd carrier has a slot ratio")
    if carrier.rat == "lte" and carrier.duplex == "tdd" and carrier.slot_ratio is None:
        raise ArgumentTypeError(f"'{text}': LTE TDD needs its slot ratio, such as ratio=0.6")
    return carrier


def _parse_carrier(text: str) -> Carrier:
    """Parse a carrier. Raises ValueError for a bad number, and KeyError for an unknown word."""
    spectrum, *words = text.lower().replace(" ", "").split(",")
    frequency_mhz, bandwidth_mhz = map(float, spectrum.split("/"))
    fields: dict[str, Any] = {}
    for word in words:
        name, equals, number = word.partition("=")
        if equals:
            fields[_FIELD_OF_NUMBER[name]] = float(number)
        else:
            fields[_FIELD_OF_WORD[word]] = word
    return Carrier(frequency_mhz, bandwidth_mhz, **fields)


@dataclass(frozen=True)
class _CarrierPlan:
    """What one carrier gives at the plan's distance, rounded as it is printed."""

    carrier: Carrier
    path_loss_db: float
    rsrp_dbm: float
    throughput_mbps: float

    def to_json(self) -> dict[str, Any]:
        return {
            **asdict(self.carrier),
            "antenna_gain_dbi": self.carrier.gain_dbi,
            "path_loss_db": self.path_loss_db,
            "rsrp_dbm": self.rsrp_dbm,
            "throughput_mbps": self.throughput_mbps,
        }


@dataclass(frozen=True)
class _CellPlan:
    """The result of `daq plan cell`."""

    range_m: float | None
    """None if the target is reached nowhere."""
    site_area_km2: float | None
    area_km2: float | None
    sites: int | None
    target_mbps: float
    step_m: float
    scenario: Scenario
    edition: str
    distance_m: float
    """Where the figures below hold: at the range or, without one, at the first step."""
    throughput_mbps: float
    carriers: list[_CarrierPlan]
    assumptions: list[str]

    def to_json(self) -> dict[str, Any]:
        return {
            "range_m": self.range_m,
            "site_area_km2": self.site_area_km2,
            "area_km2": self.area_km2,
            "sites": self.sites,
            "target_mbps": self.target_mbps,
            "step_m": self.step_m,
            **asdict(self.scenario),
            "edition": self.edition,
            "distance_m": self.distance_m,
            "throughput_mbps": self.throughput_mbps,
            "carriers": [carrier.to_json() for carrier in self.carriers],
            "assumptions": self.assumptions,
        }


def run(args: Namespace) -> int:
    try:
        plan = _make_plan(args)
    except ValueError as error:
        raise UsageError(str(error)) from None
    if args.json:
        print(json.dumps(drop_unknowns(plan.to_json()), ensure_ascii=False))
    else:
        print("\n".join(_format_plan(plan)))
    return 0


def _make_plan(args: Namespace) -> _CellPlan:
    """Work out the plan. Raises ValueError for settings that the method cannot take."""
    carriers: list[Carrier] = args.carrier
    scenario = Scenario(
        terrain=args.terrain,
        model=args.model,
        site_height_m=args.site_height_m,
        terminal_height_m=args.terminal_height_m,
        power_w=args.power_w,
        z=args.z,
    )
    tables = read_tables(args.table_file) if args.table_file else uke.published_tables()
    range_m = cell_range.range_m(carriers, scenario, args.target_mbps, args.step_m, tables)

    site_area_km2 = None
    sites = None
    if range_m:
        site_area_km2 = round(cell_range.site_area_km2(range_m), 3)
        if args.area_km2:
            sites = cell_range.sites(args.area_km2, range_m)

    distance_m = range_m or args.step_m
    shares_mbps = cell_range.shares(carriers, distance_m, scenario, tables)
    assumptions = [
        *cell_range.caveats(carriers, distance_m, scenario),
        *cell_range.table_caveats(carriers, tables),
    ]
    if sites:
        assumptions.append(
            f"the whole area is taken as {scenario.terrain}; for mixed land, plan each terrain "
            "and add up the sites"
        )
    return _CellPlan(
        range_m=range_m,
        site_area_km2=site_area_km2,
        area_km2=args.area_km2,
        sites=sites,
        target_mbps=args.target_mbps,
        step_m=args.step_m,
        scenario=scenario,
        edition=tables.edition,
        distance_m=distance_m,
        throughput_mbps=round(sum(shares_mbps), 2),
        carriers=[
            _plan_carrier(carrier, mbps, distance_m, scenario)
            for carrier, mbps in zip(carriers, shares_mbps, strict=True)
        ],
        assumptions=assumptions,
    )


def _plan_carrier(
    carrier: Carrier, mbps: float, distance_m: float, scenario: Scenario
) -> _CarrierPlan:
    return _CarrierPlan(
        carrier,
        path_loss_db=round(cell_range.path_loss_db(carrier.frequency_mhz, distance_m, scenario), 3),
        rsrp_dbm=round(cell_range.rsrp_dbm(carrier, distance_m, scenario), 3),
        throughput_mbps=round(mbps, 2),
    )


def _format_plan(plan: _CellPlan) -> Iterator[str]:
    target = f"{plan.target_mbps:g} Mb/s"
    if plan.range_m is None:
        yield f"These carriers do not reach {target}, even at {plan.step_m:g} m."
    else:
        yield f"Range at {target}: {plan.range_m:g} m, or {plan.site_area_km2:.2f} km² a site"
    if plan.sites is not None:
        yield f"Sites for {plan.area_km2:,.10g} km²: {plan.sites:,}"

    yield ""
    yield f"Estimated downlink throughput at {plan.distance_m:g} m:"
    yield f"  {'carrier':<20}{'gain dBi':>9}{'loss dB':>9}{'RSRP dBm':>10}{'Mb/s':>8}"
    for row in plan.carriers:
        carrier = row.carrier
        name = f"{carrier.rat} {carrier.duplex} {carrier.frequency_mhz:g}/{carrier.bandwidth_mhz:g}"
        yield (
            f"  {name.upper():<20}{carrier.gain_dbi:>9g}{row.path_loss_db:>9.1f}"
            f"{row.rsrp_dbm:>10.2f}{row.throughput_mbps:>8g}"
        )
    yield f"  {'sum':<48}{plan.throughput_mbps:>8g}"

    scenario = plan.scenario
    yield ""
    yield (
        f"{_MODEL_NAMES[scenario.model]}, {scenario.terrain}; site {scenario.site_height_m:g} m, "
        f"terminal {scenario.terminal_height_m:g} m, {scenario.power_w:g} W a layer, "
        f"margin {scenario.z:g} σ"
    )
    yield f"Tables: {plan.edition}"
    for caveat in plan.assumptions:
        yield f"Note: {caveat}."
