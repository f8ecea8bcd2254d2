"""`daq plan link`: a link's budget, its licence limits, and its cost against fibre."""

import json
import math
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict, fields
from itertools import pairwise
from typing import Any

from daq.cli.shared.argument_types import between
from daq.cli.shared.streams import without_unknowns
from daq.methods import drop_cost, licence
from daq.methods.drop_cost import Prices
from daq.methods.link_budget import MAX_DISTANCE_M, Design, budget, longest_distance_m
from daq.util.errors import UsageError

Plan = dict[str, Any]

TYPICAL_GAIN_DBI = {(5, 7): 15, (57, 71): 38}
"""Of a drop's antenna, by the band's edges in GHz."""
TYPICAL_SENSITIVITY_DBM = -63
MIN_TREE_GHZ = 5


def _fibre_prices(text: str) -> drop_cost.Points:
    with suppress(ValueError):
        pairs = (pair.split(":") for pair in text.split(","))
        points = sorted((float(metres), float(price)) for metres, price in pairs)
        rising = all(
            0 <= a[0] < b[0] < math.inf and 0 <= a[1] < b[1] < math.inf for a, b in pairwise(points)
        )
        if rising and len(points) > 1:
            return points
    raise ArgumentTypeError(f"'{text}' is not a list of rising prices such as 20:5291,50:7166")


def add_arguments(parser: ArgumentParser) -> None:
    def option(name: str, low: float, high: float, help: str, **more: Any) -> None:
        default = " (default: %(default)g)" if "default" in more else ""
        group.add_argument(name, type=between(low, high), metavar="N", help=help + default, **more)

    group = parser.add_argument_group("the link")
    option("--frequency-ghz", 1, 100, "the channel's centre", required=True)
    option("--distance-m", 1, MAX_DISTANCE_M, "between the antennas", required=True)
    option("--width-mhz", 1, 10_000, "the channel's width, for the licence limits")
    option("--eirp-dbm", -30, 100, "what is sent (default: the licence-free limit)")
    option("--gain-dbi", -10, 70, "of each antenna (default: 15 at 5 GHz, 38 at 60 GHz)")
    option("--sensitivity-dbm", -130, 0, f"of the receiver (default: {TYPICAL_SENSITIVITY_DBM})")
    option("--other-loss-db", 0, 100, "feeder, glass and the like", default=0)
    option("--reserve-db", 0, 100, "the margin that a workable link keeps", default=0)
    group.add_argument("--polarisation", choices=("horizontal", "vertical"), default="horizontal")

    group = parser.add_argument_group("the path")
    option("--availability", 99, 99.999, "in percent", default=Design.availability_percent)
    option("--rain-mm-h", 0, 250, "exceeded for 0.01%% of a year", default=Design.rain_mm_h)
    option("--fog-g-m3", 0, 5, "0.05 is medium fog, 0.5 dense", default=Design.fog_g_m3)
    option("--tree-m", 0, 50, "the depth of a tree in the path", default=0)
    group.add_argument("--bare", action="store_true", help="the tree has no leaves")
    option("--clearance-m", -100, 1000, "from the line of sight down to an obstacle at mid-path")

    group = parser.add_argument_group("fibre or radio", "The default prices are net PLN of 2024.")
    option("--trench-m", 0, 100_000, "what fibre would need (default: the distance)")
    group.add_argument(
        "--fibre-prices",
        type=_fibre_prices,
        default=Prices.fibre,
        metavar="M:PRICE,...",
        help="of a whole fibre drop, by its trench (default: 20:5291,50:7166,150:12694)",
    )
    option("--radio-price", 0, 1e9, "of one radio (default: both 179 and 5026)")
    option("--installation-price", 0, 1e9, "of the radios", default=Prices.radio_installation)
    option("--lease-price", 0, 1e9, "of a pole, a year", default=Prices.pole_lease_per_year)
    option("--years", 0, 100, "of that lease", default=1)
    parser.add_argument("--json", action="store_true", help="print JSON instead of text")


def run(args: Namespace) -> int:
    link, assumptions = _design(args)
    plan = {
        "design": asdict(link) | {"width_mhz": args.width_mhz, "reserve_db": args.reserve_db},
        "budget": asdict(terms := budget(link)),
        "works": terms.margin_db >= args.reserve_db,
        "longest_distance_m": longest_distance_m(link, args.reserve_db),
        "licence": _licence(link, args.width_mhz),
        "cost": _cost(args, assumptions),
        "assumptions": assumptions,
    }
    print(
        json.dumps(_rounded(without_unknowns(plan)), indent=2)
        if args.json
        else "\n".join(_text(plan))
    )
    return 0


def _design(args: Namespace) -> tuple[Design, list[str]]:
    given = {f.name: value for f in fields(Design) if (value := vars(args).get(f.name)) is not None}
    ghz, assumptions = args.frequency_ghz, []
    if args.tree_m and ghz < MIN_TREE_GHZ:
        raise UsageError(f"the tree model holds from {MIN_TREE_GHZ} GHz; use --other-loss-db")

    def assume(name: str, value: float | None, words: str) -> None:
        if name in given:
            return
        if value is None:
            option = "--" + name.replace("_", "-")
            raise UsageError(f"give {option}: there is no default for this channel at {ghz:g} GHz")
        given[name] = value
        assumptions.append(words.format(value))

    gains = (gain for (low, high), gain in TYPICAL_GAIN_DBI.items() if low <= ghz <= high)
    assume("gain_dbi", next(gains, None), "antennas of {:g} dBi")
    limit = licence.eirp_limit_dbm(ghz * 1000, args.width_mhz, given["gain_dbi"])
    assume("eirp_dbm", limit, "an EIRP of {:.3g} dBm, the licence-free limit")
    assume("sensitivity_dbm", TYPICAL_SENSITIVITY_DBM, "a sensitivity of {:g} dBm")
    assumptions.append("standard air; rain and fog never together; no multipath or interference")
    if args.width_mhz is None:
        assumptions.append("the channel's edges and power density are unchecked: give --width-mhz")
    link = Design(**given, availability_percent=args.availability, in_leaf=not args.bare)
    return link, assumptions


def _licence(link: Design, width_mhz: float | None) -> Plan:
    mhz = link.frequency_ghz * 1000
    breach = licence.breach(mhz, width_mhz, link.eirp_dbm, link.gain_dbi)
    limit = licence.eirp_limit_dbm(mhz, width_mhz, link.gain_dbi)
    return {"within_limits": breach is None, "eirp_limit_dbm": limit, "breach": breach}


def _cost(args: Namespace, assumptions: list[str]) -> Plan:
    prices = Prices(args.fibre_prices, args.installation_price, args.lease_price)
    trench_m = args.distance_m if args.trench_m is None else args.trench_m
    shortest, longest = prices.fibre[0][0], prices.fibre[-1][0]
    usual = (
        prices.fibre is Prices.fibre,
        args.radio_price is None,
        prices.radio_installation == Prices.radio_installation,
        args.years and prices.pole_lease_per_year == Prices.pole_lease_per_year,
    )
    if any(usual):
        assumptions.append("prices that were not given are net PLN of 2024")
    fibre, radios = drop_cost.fibre_cost(trench_m, prices), []
    if fibre < 0:
        raise UsageError(f"--fibre-prices lead below 0 at {trench_m:g} m; add a shorter trench's")
    for each in drop_cost.RADIO_PRICE_RANGE if args.radio_price is None else [args.radio_price]:
        total = drop_cost.radio_cost(each, args.years, prices)
        radios.append(
            {
                "radio_price": each,
                "total": total,
                "cheaper": "neither" if total == fibre else "radio" if total < fibre else "fibre",
                "break_even_trench_m": drop_cost.break_even_m(total, prices),
            }
        )
    lengths_m: list[Any] = [trench_m, *(radio["break_even_trench_m"] for radio in radios)]
    if not all(shortest <= metres <= longest for metres in lengths_m):
        assumptions.append(f"fibre's price is extrapolated outside {shortest:g} to {longest:g} m")
    return {"trench_m": trench_m, "years": args.years, "fibre": fibre, "radio": radios}


def _rounded(value: Any) -> Any:
    """Without digits that mean nothing."""
    if isinstance(value, dict):
        return {key: _rounded(each) for key, each in value.items()}
    if isinstance(value, list):
        return [_rounded(each) for each in value]
    return round(value, 3) if isinstance(value, float) else value


def _text(plan: Plan) -> Iterator[str]:
    link, terms, longest = plan["design"], plan["budget"], plan["longest_distance_m"]
    yield (
        f"{link['distance_m']:g} m at {link['frequency_ghz']:g} GHz"
        f" {'works' if plan['works'] else 'does not work'} at {link['availability_percent']:g}%:"
        f" the margin is {terms['margin_db']:.1f} dB."
    )
    reserve = f", with {link['reserve_db']:g} dB in reserve" if link["reserve_db"] else ""
    reach = {None: "none", MAX_DISTANCE_M: f"{MAX_DISTANCE_M} m or more"}.get(longest)
    yield f"Longest workable distance{reserve}: {reach or f'{longest} m'}."
    yield from ("", "Budget", *_budget_lines(link, terms), "")
    yield (
        f"Clearance: keep {terms['needed_clearance_m']:.2f} m free at mid-path"
        f" (60% of the first Fresnel zone)."
    )
    breach, limit = plan["licence"]["breach"], plan["licence"]["eirp_limit_dbm"]
    if breach:
        yield f"Licence: NOT within the limits: {breach}."
    else:
        yield f"Licence: within the licence-free limit of {limit:.3g} dBm."
    cost = "Cost" if plan["works"] else "Cost, were the link to work"
    yield from ("", cost, *_cost_lines(plan["cost"]), "", "Assumed")
    yield from (f"  {assumption}" for assumption in plan["assumptions"])


def _budget_lines(link: Plan, terms: Plan) -> Iterator[str]:
    losses = {
        "free space": "free_space_db",
        "gases": "gas_db",
        "tree": "tree_db",
        "obstacle": "diffraction_db",
        "other losses": "other_loss_db",
    }
    rain = f"rain ({link['rain_mm_h']:g} mm/h for 0.01%, {link['polarisation']})"
    rows = [
        ("EIRP", link["eirp_dbm"], "dBm"),
        *((name, -terms[key], "dB") for name, key in losses.items() if terms[key]),
        ("receiving antenna", link["gain_dbi"], "dBi"),
        ("signal in clear air", terms["clear_signal_dbm"], "dBm"),
        ("sensitivity", link["sensitivity_dbm"], "dBm"),
        ("margin in clear air", terms["clear_margin_db"], "dB"),
        (rain, -terms["rain_db"], "dB"),
        (f"or fog ({link['fog_g_m3']:g} g/m³)", -terms["fog_db"], "dB"),
        (f"margin at {link['availability_percent']:g}%", terms["margin_db"], "dB"),
    ]
    return (f"  {name:<40}{value:z8.1f} {unit}" for name, value, unit in rows)


def _cost_lines(cost: Plan) -> Iterator[str]:
    name = f"fibre, {cost['trench_m']:g} m of trench"
    yield f"  {name:<40}{cost['fibre']:8.0f}"
    for radio in cost["radio"]:
        name = f"radios at {radio['radio_price']:g}, {cost['years']:g}-year lease"
        yield (
            f"  {name:<40}{radio['total']:8.0f}  {radio['cheaper']} is cheaper;"
            f" break-even at {radio['break_even_trench_m']:.0f} m"
        )
