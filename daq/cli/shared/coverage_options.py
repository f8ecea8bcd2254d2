"""What `daq report route` and `daq report area` share: the method, and what it is to check."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from dataclasses import replace
from typing import get_args

from daq.cli.shared.argument_types import percent, positive
from daq.cli.shared.drive_input import add_drive_input, drives_from
from daq.cli.shared.report_output import add_output
from daq.config.station import Config
from daq.methods import ctu, uke
from daq.readings.cellular import Rat
from daq.reports.coverage.measured import DriveData, measure
from daq.reports.coverage.rule import Rule
from daq.reports.coverage.signal import SignalRule
from daq.reports.coverage.throughput import ThroughputRule
from daq.util.errors import UsageError

_ONLY_FOR = {
    "uke": ("obligation", "required_mbps", "sample", "confidence"),
    "ctu": ("land", "rat", "min_intervals", "addresses"),
}


def add_coverage_options(parser: ArgumentParser, lands: Sequence[ctu.Land]) -> None:
    """The first of the `lands` is the default, unless the configuration names another of them."""
    parser.add_argument("--method", choices=["uke", "ctu"], required=True)
    add_drive_input(parser)
    parser.add_argument(
        "--recompute",
        action="store_true",
        help="work from the stored cells with the settings of -c, not from the stored results",
    )
    add_output(parser)
    parser.add_argument("--percent", type=percent, help="the share that must be met")
    parser.add_argument(
        "--obligation",
        choices=list(uke.OBLIGATIONS),
        metavar="PRESET",
        help=f"uke: one of {', '.join(uke.OBLIGATIONS)}",
    )
    parser.add_argument(
        "--required-mbps", type=positive, metavar="MBPS", help="uke: instead of the preset's"
    )
    parser.add_argument("--land", choices=lands, help=f"ctu: whose limits apply ({lands[0]})")
    parser.add_argument(
        "--rat",
        action="append",
        choices=get_args(Rat),
        help="ctu: only this one (repeatable); implies --recompute",
    )
    parser.add_argument(
        "--min-intervals", type=int, metavar="N", help="ctu: for a successful measurement (2)"
    )
    parser.set_defaults(lands=lands)


def check_method(args: Namespace) -> None:
    """An option that would be ignored is a mistake."""
    for method, names in _ONLY_FOR.items():
        for name in names:
            if method != args.method and getattr(args, name, None) is not None:
                raise UsageError(f"--{name.replace('_', '-')} goes with --method {method}")
    if args.min_intervals is not None and args.min_intervals < 2:
        raise UsageError("--min-intervals must be at least 2")


def obligation_from(args: Namespace, preset: str) -> uke.Obligation:
    """`preset` stands in for `--obligation`. All of a place must be met, unless it says less."""
    found = uke.OBLIGATIONS[args.obligation or preset]
    share = args.percent or (args.method == "uke" and found.percent) or 100
    return replace(found, mbps=args.required_mbps or found.mbps, percent=share)


def measured_from(args: Namespace, obligation: uke.Obligation, *, at_points: bool) -> DriveData:
    """Read the input."""
    # Stored results cannot say whether a technology that they lack was looked for.
    if not (drives := drives_from(args, recompute=args.recompute or bool(args.rat))):
        raise UsageError("nothing to report: the database holds no readings")
    config = _with_options(drives[0].config, args)
    for drive in drives:
        drive.config = config
    rule: Rule = ThroughputRule(obligation, config.uke, active_stands=at_points)
    if args.method == "ctu":
        rule = SignalRule(config.ctu.land, config.ctu.rats, args.min_intervals or 2)
    return measure(drives, rule, getattr(config, args.method).operators or ())


def _with_options(config: Config, args: Namespace) -> Config:
    settings = getattr(config, args.method)
    changes = {"operators": args.operator or settings.operators}
    if args.method == "ctu":
        changes["land"] = args.land or (
            settings.land if settings.land in args.lands else args.lands[0]
        )
        changes["rats"] = tuple(args.rat or settings.rats)
    return config.model_copy(update={args.method: settings.model_copy(update=changes)})
