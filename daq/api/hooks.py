"""The hooks through which a plugin's entry-point module registers what it brings.

Hooks do no I/O. Where a class or object is expected, a `"module:name"` string may stand for it:
that module is then imported only if it is used.
"""

from collections.abc import Callable
from typing import Any

import pluggy

from daq.api.processor import Processor
from daq.api.source import Source
from daq.readings import Data

API_VERSION = 1
"""An entry-point module names the version it was written for, as `DAQ_API = 1`."""

hookimpl = pluggy.HookimplMarker("daq")
hookspec = pluggy.HookspecMarker("daq")

RegisterSource = Callable[[str, type[Source[Any]] | str], None]
RegisterProcessor = Callable[[str, type[Processor[Any]] | str], None]
RegisterKind = Callable[[type[Data]], None]
RegisterExtension = Callable[[str, str, object], None]


@hookspec
def register_sources(register: RegisterSource) -> None:
    """Add sources: `register("acme", Acme)` makes `plugin = "acme"` valid in `[devices.NAME]`."""


@hookspec
def register_processors(register: RegisterProcessor) -> None:
    """Add processors: after `register("totals", Totals)`, `[processors.totals]` starts one."""


@hookspec
def register_kinds(register: RegisterKind) -> None:
    """Add kinds of reading to the schema, as in `register(Rain)`."""


@hookspec
def register_extensions(register: RegisterExtension) -> None:
    """Add to extension points, as in `register(point, name, extension)`.

    The core's points are `command` (a `Command`) and `simulator` (a `Simulator` class).
    A plugin's own are named after it, such as `modem.dialect`.
    """
