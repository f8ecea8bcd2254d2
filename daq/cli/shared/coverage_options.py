"""What `daq report route` and `daq report area` share: the method, and what it is to check."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Self, get_args

from daq.cli.shared.argument_types import percent, positive
from daq.cli.shared.drive_input import DriveRequest, add_drive_options
from daq.cli.shared.report_output import ReportOutput, add_output_option
from daq.config.cellular import UkeSettings
from daq.config.station import Config
from daq.methods import ctu, uke
from daq.readings.cellular import Rat
from daq.reports.coverage.drive_data import DriveData, read_drives
from daq.reports.coverage.rule import Rule
from daq.reports.coverage.signal import SignalRule
from daq.reports.drive import Method
from daq.util.errors import UsageError

_MIN_INTERVALS = 2
_OPTIONS_OF_METHOD = {
    "uke": ("obligation", "required_mbps", "sample", "confidence"),
    "ctu": ("land", "rat", "min_intervals", "addresses"),
}


def add_coverage_options(parser: ArgumentParser, lands: Sequence[ctu.Land]) -> None:
    """Add the options of a `CoverageRequest`, for a report that covers these kinds of land."""
    parser.add_argument("--method", choices=["uke", "ctu"], required=True)
    add_drive_options(parser)
    parser.add_argument(
        "--recompute",
        action="store_true",
        help="work from the stored cells with the settings of -c, not from the stored results",
    )
    add_output_option(parser)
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


@dataclass(frozen=True)
class CoverageRequest:
    """What a route or area report reads, what it checks, and where it is written."""

    method: Method
    drives: DriveRequest
    recompute: bool
    output: ReportOutput

    percent: float | None
    preset: str | None
    """A key of `uke.OBLIGATIONS`."""
    required_mbps: float | None

    lands: Sequence[ctu.Land]
    """The kinds of land that this report can cover. The first is the default."""
    land: ctu.Land | None
    rats: Sequence[Rat]
    min_intervals: int

    @classmethod
    def from_args(cls, args: Namespace, lands: Sequence[ctu.Land]) -> Self:
        """Read the options. Raises UsageError for any that the chosen method would ignore."""
        _refuse_options_of_other_method(args)
        if args.min_intervals is not None and args.min_intervals < _MIN_INTERVALS:
            raise UsageError(f"--min-intervals must be at least {_MIN_INTERVALS}")
        return cls(
            method=args.method,
            drives=DriveRequest.from_args(args),
            # Stored results cannot say whether a technology that they lack was looked for.
            recompute=args.recompute or bool(args.rat),
            output=ReportOutput.from_args(args),
            percent=args.percent,
            preset=args.obligation,
            required_mbps=args.required_mbps,
            lands=lands,
            land=args.land,
            rats=args.rat or (),
            min_intervals=args.min_intervals or _MIN_INTERVALS,
        )

    def choose_obligation(self, default_preset: str) -> uke.Obligation:
        """Return the preset with the options applied.

        All of a place must be met, unless `--percent` or, for UKE, the preset asks for less.
        """
        preset = uke.OBLIGATIONS[self.preset or default_preset]
        preset_percent = preset.percent if self.method == "uke" else None
        return replace(
            preset,
            mbps=self.required_mbps or preset.mbps,
            percent=self.percent or preset_percent or 100,
        )

    def read_drives(self, make_uke_rule: Callable[[UkeSettings], Rule]) -> DriveData:
        """Load the configuration, and read the measurements by the method's rule.

        UKE has one rule for routes and another for points, so the caller makes that.
        """
        config = self._apply_options(self.drives.load_config())
        drives = self.drives.find_drives(config, recompute=self.recompute)
        if not drives:
            raise UsageError("nothing to report: the database holds no readings")
        rule: Rule
        if self.method == "uke":
            rule = make_uke_rule(config.uke)
            operators = config.uke.operators
        else:
            rule = SignalRule(config.ctu.land, config.ctu.rats, self.min_intervals)
            operators = config.ctu.operators
        return read_drives(drives, rule, operators or ())

    def _apply_options(self, config: Config) -> Config:
        """Return the configuration with the options in place of the method's own settings."""
        settings = config.uke if self.method == "uke" else config.ctu
        changes: dict[str, object] = {"operators": self.drives.operators or settings.operators}
        if self.method == "ctu":
            changes["land"] = self._choose_land(config.ctu.land)
            changes["rats"] = tuple(self.rats or config.ctu.rats)
        return config.model_copy(update={self.method: settings.model_copy(update=changes)})

    def _choose_land(self, configured: ctu.Land) -> ctu.Land:
        if self.land:
            return self.land
        return configured if configured in self.lands else self.lands[0]


def _refuse_options_of_other_method(args: Namespace) -> None:
    for method, names in _OPTIONS_OF_METHOD.items():
        if method == args.method:
            continue
        for name in names:
            if getattr(args, name, None) is not None:  # a route lacks some of these options
                raise UsageError(f"--{name.replace('_', '-')} goes with --method {method}")
