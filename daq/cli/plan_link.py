"""`daq plan link`: a link's budget, its licence limits, and its cost against fibre."""

import json
import math
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass
from itertools import pairwise
from typing import Any

from daq.cli.shared.argument_types import between
from daq.cli.shared.streams import drop_unknowns
from daq.methods import drop_cost, licence
from daq.methods.drop_cost import Prices
from daq.methods.link_budget import MAX_DISTANCE_M, Budget, Design, budget, longest_distance_m
from daq.methods.link_caveats import list_caveats
from daq.util.errors import UsageError

TYPICAL_GAIN_DBI = {(5, 7): 15, (57, 71): 38}
"""The gain of a drop's antenna, by the band's edges in GHz."""
TYPICAL_SENSITIVITY_DBM = -63
MIN_TREE_GHZ = 5


def add_arguments(parser: ArgumentParser) -> None:
    def option(name: str, low: float, high: float, help: str, **more: Any) -> None:
        """Add a number in this range to the current group."""
        if "default" in more:
            help += " (default: %(default)g)"
        group.add_argument(name, type=between(low, high), metavar="N", help=help, **more)

    group = parser.add_argument_group("the link")
    option("--frequency-ghz", 1, 100, "the channel's centre", required=True)
    option("--distance-m", 1, MAX_DISTANCE_M, "between the antennas", required=True)
    option("--width-mhz", 1, 10_000, "the channel's width, for its limits and capacity")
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


def _fibre_prices(text: str) -> drop_cost.Points:
    """Parse two or more METRES:PRICE pairs, in which a longer trench always costs more."""
    with suppress(ValueError):
        pairs = (pair.split(":") for pair in text.split(","))
        points = sorted((float(metres), float(price)) for metres, price in pairs)
        lengths_m = [metres for metres, _ in points]
        prices = [price for _, price in points]
        if len(points) > 1 and _is_rising(lengths_m) and _is_rising(prices):
            return points
    raise ArgumentTypeError(f"'{text}' is not a list of rising prices such as 20:5291,50:7166")


def _is_rising(values: list[float]) -> bool:
    return all(0 <= before < after < math.inf for before, after in pairwise(values))


# The names of these classes' fields are the keys that --json prints.


@dataclass(frozen=True)
class _LicenceCheck:
    within_limits: bool
    eirp_limit_dbm: float | None
    breach: str | None


@dataclass(frozen=True)
class _RadioCost:
    """A radio drop at one price for each radio, against the fibre drop."""

    radio_price: float
    total: float
    cheaper: str
    break_even_trench_m: float


@dataclass(frozen=True)
class _CostComparison:
    trench_m: float
    years: float
    fibre: float
    radio: list[_RadioCost]


@dataclass(frozen=True)
class _LinkPlan:
    """The result of `daq plan link`."""

    design: Design
    width_mhz: float | None
    reserve_db: float
    budget: Budget
    works: bool
    longest_distance_m: int | None
    licence: _LicenceCheck
    cost: _CostComparison
    caveats: list[str]
    assumptions: list[str]

    def to_json(self) -> dict[str, Any]:
        plan = asdict(self)
        for key in ("width_mhz", "reserve_db"):
            plan["design"][key] = plan.pop(key)
        return plan


def run(args: Namespace) -> int:
    plan = _make_plan(args)
    if args.json:
        print(json.dumps(_round_floats(drop_unknowns(plan.to_json())), indent=2))
    else:
        print("\n".join(_format_plan(plan)))
    return 0


def _make_plan(args: Namespace) -> _LinkPlan:
    assumptions: list[str] = []
    design = _make_design(args, assumptions)
    terms = budget(design)
    return _LinkPlan(
        design=design,
        width_mhz=args.width_mhz,
        reserve_db=args.reserve_db,
        budget=terms,
        works=terms.margin_db >= args.reserve_db,
        longest_distance_m=longest_distance_m(design, args.reserve_db),
        licence=_check_licence(design, args.width_mhz),
        cost=_compare_costs(args, assumptions),
        caveats=list_caveats(design, args.width_mhz),
        assumptions=assumptions,
    )


def _make_design(args: Namespace, assumptions: list[str]) -> Design:
    """Fill in what the options leave open, and add each such choice to `assumptions`."""
    ghz = args.frequency_ghz
    if args.tree_m and ghz < MIN_TREE_GHZ:
        raise UsageError(f"the tree model holds from {MIN_TREE_GHZ} GHz; use --other-loss-db")

    def require(default: float | None, option: str) -> float:
        if default is None:
            raise UsageError(f"give {option}: there is no default for this channel at {ghz:g} GHz")
        return default

    gain_dbi = args.gain_dbi
    if gain_dbi is None:
        gain_dbi = require(_typical_gain_dbi(ghz), "--gain-dbi")
        assumptions.append(f"antennas of {gain_dbi:g} dBi")

    eirp_dbm = args.eirp_dbm
    if eirp_dbm is None:
        limit_dbm = licence.eirp_limit_dbm(ghz * 1000, args.width_mhz, gain_dbi)
        eirp_dbm = require(limit_dbm, "--eirp-dbm")
        assumptions.append(f"an EIRP of {eirp_dbm:.3g} dBm, the licence-free limit")

    sensitivity_dbm = args.sensitivity_dbm
    if sensitivity_dbm is None:
        sensitivity_dbm = TYPICAL_SENSITIVITY_DBM
        assumptions.append(f"a sensitivity of {sensitivity_dbm:g} dBm")

    assumptions.append("standard air; rain and fog never together; no multipath or interference")
    if args.width_mhz is None:
        assumptions.append("the channel's edges and power density are unchecked: give --width-mhz")
    return Design(
        frequency_ghz=ghz,
        distance_m=args.distance_m,
        eirp_dbm=eirp_dbm,
        gain_dbi=gain_dbi,
        sensitivity_dbm=sensitivity_dbm,
        availability_percent=args.availability,
        rain_mm_h=args.rain_mm_h,
        fog_g_m3=args.fog_g_m3,
        polarisation=args.polarisation,
        tree_m=args.tree_m,
        in_leaf=not args.bare,
        clearance_m=args.clearance_m,
        other_loss_db=args.other_loss_db,
    )


def _typical_gain_dbi(frequency_ghz: float) -> float | None:
    for (low_ghz, high_ghz), gain_dbi in TYPICAL_GAIN_DBI.items():
        if low_ghz <= frequency_ghz <= high_ghz:
            return gain_dbi
    return None


def _check_licence(design: Design, width_mhz: float | None) -> _LicenceCheck:
    mhz = design.frequency_ghz * 1000
    breach = licence.breach(mhz, width_mhz, design.eirp_dbm, design.gain_dbi)
    limit_dbm = licence.eirp_limit_dbm(mhz, width_mhz, design.gain_dbi)
    return _LicenceCheck(within_limits=breach is None, eirp_limit_dbm=limit_dbm, breach=breach)


def _compare_costs(args: Namespace, assumptions: list[str]) -> _CostComparison:
    """Price the drop in fibre and in radio, and add to `assumptions` what that rests on."""
    prices = Prices(
        fibre=args.fibre_prices,
        radio_installation=args.installation_price,
        pole_lease_per_year=args.lease_price,
    )
    uses_default_price = (
        prices.fibre is Prices.fibre
        or args.radio_price is None
        or prices.radio_installation == Prices.radio_installation
        or (args.years > 0 and prices.pole_lease_per_year == Prices.pole_lease_per_year)
    )
    if uses_default_price:
        assumptions.append("prices that were not given are net PLN of 2024")

    trench_m = args.distance_m if args.trench_m is None else args.trench_m
    fibre = drop_cost.fibre_cost(trench_m, prices)
    if fibre < 0:
        raise UsageError(f"--fibre-prices lead below 0 at {trench_m:g} m; add a shorter trench's")
    radio_prices = drop_cost.RADIO_PRICE_RANGE if args.radio_price is None else [args.radio_price]
    radios = [_price_radio(price, args.years, prices, fibre) for price in radio_prices]

    shortest_m, _ = prices.fibre[0]
    longest_m, _ = prices.fibre[-1]
    lengths_m = [trench_m, *(radio.break_even_trench_m for radio in radios)]
    if not all(shortest_m <= length_m <= longest_m for length_m in lengths_m):
        known = f"{shortest_m:g} to {longest_m:g} m"
        assumptions.append(f"fibre's price is extrapolated outside {known}")
    if prices.fibre is Prices.fibre and max(lengths_m) > drop_cost.CABLE_PRICED_M:
        assumptions.append(
            f"fibre's price includes pulling only {drop_cost.CABLE_PRICED_M} m of cable,"
            " so at 150 m it is about 719 PLN too low"
        )
    return _CostComparison(trench_m=trench_m, years=args.years, fibre=fibre, radio=radios)


def _price_radio(radio_price: float, years: float, prices: Prices, fibre: float) -> _RadioCost:
    total = drop_cost.radio_cost(radio_price, years, prices)
    if total == fibre:
        cheaper = "neither"
    elif total < fibre:
        cheaper = "radio"
    else:
        cheaper = "fibre"
    return _RadioCost(radio_price, total, cheaper, drop_cost.break_even_m(total, prices))


def _round_floats(value: Any) -> Any:
    """Round every float, at any depth, to drop the digits that mean nothing."""
    if isinstance(value, dict):
        return {key: _round_floats(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_round_floats(item) for item in value]
    if isinstance(value, float):
        return round(value, 3)
    return value


def _format_plan(plan: _LinkPlan) -> Iterator[str]:
    design = plan.design
    verdict = "works" if plan.works else "does not work"
    yield (
        f"{design.distance_m:g} m at {design.frequency_ghz:g} GHz {verdict}"
        f" at {design.availability_percent:g}%: the margin is {plan.budget.margin_db:.1f} dB."
    )
    reserve = f", with {plan.reserve_db:g} dB in reserve" if plan.reserve_db else ""
    yield f"Longest workable distance{reserve}: {_format_reach(plan.longest_distance_m)}."

    yield ""
    yield "Caveats"
    for caveat in plan.caveats:
        yield f"  {caveat}"

    yield ""
    yield "Budget"
    yield from _format_budget(design, plan.budget)

    yield ""
    yield (
        f"Clearance: keep {plan.budget.needed_clearance_m:.2f} m free at mid-path"
        " (60% of the first Fresnel zone)."
    )
    if plan.licence.breach:
        yield f"Licence: NOT within the limits: {plan.licence.breach}."
    else:
        yield (
            f"Licence: within the licence-free limit of {plan.licence.eirp_limit_dbm:.3g} dBm,"
            " subject to the caveats above."
        )

    yield ""
    yield "Cost" if plan.works else "Cost, were the link to work"
    yield from _format_costs(plan.cost)

    yield ""
    yield "Assumed"
    for assumption in plan.assumptions:
        yield f"  {assumption}"


def _format_reach(longest_m: int | None) -> str:
    if longest_m is None:
        return "none"
    if longest_m == MAX_DISTANCE_M:
        return f"{longest_m} m or more"
    return f"{longest_m} m"


def _format_budget(design: Design, terms: Budget) -> Iterator[str]:
    def line(name: str, value: float, unit: str) -> str:
        return f"  {name:<40}{value:z8.1f} {unit}"

    losses_db = {
        "free space": terms.free_space_db,
        "gases": terms.gas_db,
        "tree": terms.tree_db,
        "obstacle": terms.diffraction_db,
        "other losses": terms.other_loss_db,
    }
    yield line("EIRP", design.eirp_dbm, "dBm")
    for name, loss_db in losses_db.items():
        if loss_db:
            yield line(name, -loss_db, "dB")
    yield line("receiving antenna", design.gain_dbi, "dBi")
    yield line("signal in clear air", terms.clear_signal_dbm, "dBm")
    yield line("sensitivity", design.sensitivity_dbm, "dBm")
    yield line("margin in clear air", terms.clear_margin_db, "dB")
    rain = f"rain ({design.rain_mm_h:g} mm/h for 0.01%, {design.polarisation})"
    yield line(rain, -terms.rain_db, "dB")
    yield line(f"or fog ({design.fog_g_m3:g} g/m³)", -terms.fog_db, "dB")
    yield line(f"margin at {design.availability_percent:g}%", terms.margin_db, "dB")


def _format_costs(cost: _CostComparison) -> Iterator[str]:
    name = f"fibre, {cost.trench_m:g} m of trench"
    yield f"  {name:<40}{cost.fibre:8.0f}"
    for radio in cost.radio:
        name = f"radios at {radio.radio_price:g}, {cost.years:g}-year lease"
        yield (
            f"  {name:<40}{radio.total:8.0f}  {radio.cheaper} is cheaper;"
            f" break-even at {radio.break_even_trench_m:.0f} m"
        )
