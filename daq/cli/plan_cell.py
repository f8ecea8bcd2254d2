"""`daq plan cell`: how far a site delivers a throughput, and how many sites an area needs."""

import json
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any, get_args

from daq.cli.shared.argument_types import positive
from daq.cli.shared.streams import without_unknowns
from daq.config.uke_tables import read_tables
from daq.methods import cell_range, uke
from daq.methods.cell_range import Carrier, Scenario
from daq.util.errors import UsageError

_STUDY = Scenario()
_MODELS = {"cost-hata": "COST-231 Hata", "tr38901": "3GPP TR 38.901 NLOS"}
_FORM = "MHZ/WIDTH[,nr][,tdd][,ratio=R][,gain=DBI]"


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--carrier",
        type=_carrier,
        action="append",
        required=True,
        metavar=_FORM,
        help="LTE FDD unless it says otherwise, such as 800/10 or 3500/80,nr,tdd (repeatable)",
    )
    add("--terrain", choices=get_args(cell_range.Terrain), default=_STUDY.terrain)
    add("--model", choices=list(_MODELS), default=_STUDY.model)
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
    spectrum, *words = text.lower().replace(" ", "").split(",")
    fields: dict[str, Any] = {}
    with suppress(ValueError, KeyError):
        frequency, width = map(float, spectrum.split("/"))
        for word in words:
            name, equals, number = word.partition("=")
            if equals:
                fields[{"ratio": "slot_ratio", "gain": "antenna_gain_dbi"}[name]] = float(number)
            else:
                fields[{"lte": "rat", "nr": "rat", "fdd": "duplex", "tdd": "duplex"}[word]] = word
        carrier = Carrier(frequency, width, **fields)
        if not (100 <= frequency <= 100_000 and 1 <= width <= 2000 and abs(carrier.gain_dbi) <= 60):
            raise ArgumentTypeError(
                f"'{text}': give 100 to 100000 MHz, a width of 1 to 2000 MHz and at most 60 dBi"
            )
        if carrier.duplex == "fdd" and carrier.slot_ratio is not None:
            raise ArgumentTypeError(f"'{text}': only a tdd carrier has a slot ratio")
        if (carrier.rat, carrier.duplex, carrier.slot_ratio) == ("lte", "tdd", None):
            raise ArgumentTypeError(f"'{text}': LTE TDD needs its slot ratio, such as ratio=0.6")
        return carrier
    raise ArgumentTypeError(f"'{text}' is not {_FORM}, such as 800/10 or 3500/80,nr,tdd")


def run(args: Namespace) -> int:
    try:
        result = without_unknowns(_plan(args))
    except ValueError as error:
        raise UsageError(str(error)) from None
    print(json.dumps(result, ensure_ascii=False) if args.json else _text(result))
    return 0


def _plan(args: Namespace) -> dict[str, Any]:
    carriers: list[Carrier] = args.carrier
    scenario = Scenario(
        args.terrain, args.model, args.site_height_m, args.terminal_height_m, args.power_w, args.z
    )
    tables = read_tables(args.table_file) if args.table_file else uke.published_tables()
    reach = cell_range.range_m(carriers, scenario, args.target_mbps, args.step_m, tables)
    distance = reach or args.step_m
    shares = cell_range.shares(carriers, distance, scenario, tables)
    return {
        "range_m": reach,
        "site_area_km2": reach and round(cell_range.site_area_km2(reach), 3),
        "area_km2": args.area_km2,
        "sites": reach and args.area_km2 and cell_range.sites(args.area_km2, reach),
        "target_mbps": args.target_mbps,
        "step_m": args.step_m,
        **asdict(scenario),
        "edition": tables.edition,
        "distance_m": distance,
        "throughput_mbps": round(sum(shares), 2),
        "carriers": [
            _row(carrier, mbps, distance, scenario)
            for carrier, mbps in zip(carriers, shares, strict=True)
        ],
        "assumptions": cell_range.caveats(carriers, distance, scenario),
    }


def _row(carrier: Carrier, mbps: float, distance_m: float, scenario: Scenario) -> dict[str, Any]:
    loss = cell_range.path_loss_db(carrier.frequency_mhz, distance_m, scenario)
    return asdict(carrier) | {
        "antenna_gain_dbi": carrier.gain_dbi,
        "path_loss_db": round(loss, 3),
        "rsrp_dbm": round(cell_range.rsrp_dbm(carrier, distance_m, scenario), 3),
        "throughput_mbps": round(mbps, 2),
    }


def _text(result: dict[str, Any]) -> str:
    lines = ["These carriers do not reach {target_mbps:g} Mb/s, even at {step_m:g} m."]
    if "range_m" in result:
        lines = ["Range at {target_mbps:g} Mb/s: {range_m:g} m, or {site_area_km2:.2f} km² a site"]
    if "sites" in result:
        lines.append("Sites for {area_km2:,.10g} km²: {sites:,}")
    lines += ["", "Estimated downlink throughput at {distance_m:g} m:"]
    lines = [line.format_map(result) for line in lines]
    lines.append(f"  {'carrier':<20}{'gain dBi':>9}{'loss dB':>9}{'RSRP dBm':>10}{'Mb/s':>8}")
    for row in result["carriers"]:
        name = "{rat} {duplex} {frequency_mhz:g}/{bandwidth_mhz:g}".format_map(row).upper()
        numbers = "{antenna_gain_dbi:>9g}{path_loss_db:>9.1f}{rsrp_dbm:>10.2f}{throughput_mbps:>8g}"
        lines.append(f"  {name:<20}{numbers.format_map(row)}")
    settings = (
        "{terrain}; site {site_height_m:g} m, terminal {terminal_height_m:g} m, "
        "{power_w:g} W a layer, margin {z:g} σ\nTables: {edition}"
    )
    lines += [f"  {'sum':<48}{result['throughput_mbps']:>8g}", ""]
    lines.append(f"{_MODELS[result['model']]}, {settings.format_map(result)}")
    return "\n".join(lines + [f"Note: {caveat}." for caveat in result["assumptions"]])
