"""The conformance check: the bad input and the faults that every source must survive."""

import asyncio
import random
import time
from collections.abc import AsyncIterator, Callable, Iterator, Mapping
from contextlib import asynccontextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NoReturn

from daq.api import DaqError, Data, DeviceError, Event, Item, Sample, Source, explain
from daq.config.registry import PluginError
from daq.config.station import DeviceTable
from daq.pipeline.clock import Clock
from daq.pipeline.stamping import Batch, Stamper
from daq.pipeline.supervisor import Supervisor
from daq.testing.runners import (
    SourceOrName,
    installed_registry,
    make_source,
    replay,
    resolve_source,
)
from daq.testing.wires import TCP, Wire, choose_wire

FAULT_S = 0.5
"""How long the device stays silent, or unplugged."""
SPINNING_READS = 500
"""A source that is read more often than this during a fault is not waiting for its device."""
CANCEL_S = 3
"""How long a cancelled source, and then its tasks, may take to end."""
STALL_S = 0.2
"""The event loop has stalled if it stands still for longer than this."""

_MAX_TOTAL_STALL_S = 5 * STALL_S
_POLL_S = 0.01
_DAMAGED_PLACES = 10
_MAX_COMPARED_READINGS = 10
_STAND_IN_ADVICE = (
    "The recording was played in place of the device. If it holds more than the device's bytes, "
    "such as their times, this recording cannot stand in for the device: "
    "give the `port` of a device, or of a VirtualPort that plays one"
)


class ConformanceError(AssertionError):
    """The source failed a check. The message names it, and says what to change."""


async def check_source(
    source: SourceOrName,
    settings: Mapping[str, Any] | None = None,
    *,
    recording: bytes | Path | None = None,
    timeout: float = 30,
) -> list[str]:
    """Put a source through each check that can be made, and return their names.

    With a `recording`, `decode` meets garbage. The live source is run too, with faults on the way
    to the device that `settings` name: a serial or `tcp://` `port`, or a `host` and its `port`.
    With no `port`, the recording is played on a serial port; with a bare `tcp://`, over TCP.
    `timeout` is how long to wait for each reading, so give a short `interval`.
    """
    try:
        source_class = resolve_source(source)
    except PluginError as error:
        raise ConformanceError(str(error)) from None
    settings = dict(settings or {})
    if isinstance(recording, Path):
        recording = recording.read_bytes()

    passed = []
    decoded: list[Data] = []
    if recording:
        without_port = {key: value for key, value in settings.items() if key != "port"}
        decoded = _check_decoding(source, recording, without_port)
        passed.append("decoding")

    with TemporaryDirectory() as folder:
        has_port = "port" in source_class.settings_model.model_fields
        wire = choose_wire(settings, recording or b"", Path(folder), has_port=has_port)
        live_settings = settings | wire.settings if wire else settings
        live = make_source(source, live_settings)
        plays_recording = wire is not None and settings.get("port") in (None, TCP)
        live_check = _LiveCheck(live, wire, timeout, expected=decoded if plays_recording else [])
        async with _check_for_stalls():
            passed += await live_check.run()

    _check_kinds(source_class, [*decoded, *live_check.received])
    return [*passed, "blocking"]


def _check_kinds(source_class: type, produced: list[Data]) -> None:
    """Check that every kind of data that a source gave is registered.

    Only an installed source's package can be expected to have registered anything.
    """
    registry = installed_registry()
    unknown = {data.kind for data in produced} - registry.kinds().keys()
    if unknown and source_class in registry.extensions("source").values():
        raise ConformanceError(f"reading: add the kind '{min(unknown)}' in register_kinds")


def _check_decoding(source: SourceOrName, recording: bytes, settings: dict[str, Any]) -> list[Data]:
    """Check that decoding is repeatable and survives damage, and return the recording's data."""

    def decode(data: bytes) -> list[Data]:
        return [reading.data for reading in replay(source, data, settings)]

    decoded = decode(recording)
    if not decoded:
        raise ConformanceError("decoding: the recording gives no reading")
    if decode(recording) != decoded:
        raise ConformanceError("decoding: a second run gives other readings; keep state on self")
    for damage, data in _damage_recording(recording):
        try:
            decode(data)
        except DaqError:
            pass
        except Exception as error:
            raise ConformanceError(
                f"decoding: {damage} raised {explain(error)}; skip bad input with device.reject, "
                "or raise NotUnderstood"
            ) from error
    return decoded


def _damage_recording(recording: bytes) -> Iterator[tuple[str, bytes]]:
    """Yield garbage and damaged copies of a recording, each after a phrase that describes it."""
    for garbage in (b"", *_make_garbage()):
        yield "garbage", garbage
    rng = random.Random(0)
    for _ in range(_DAMAGED_PLACES):
        at = rng.randrange(len(recording))
        yield f"a cut at byte {at}", recording[:at] + b"\n"
        for byte in (b"", b"x", b"\xff"):
            yield f"{byte!r} at byte {at}", recording[:at] + byte + recording[at + 1 :]


def _make_garbage() -> list[bytes]:
    noise = random.Random(0).randbytes(2000)
    nuls = b"\0" * 100
    short_lines = b"x\n,\n-\n1\n \n=\n"
    endless_line = b"A" * 100_000 + b"\n"
    return [noise, nuls, short_lines, endless_line, b"\r\n"]


class _LiveCheck:
    """Runs one source under the real supervisor, through one fault after another.

    Unless `expected` is empty, the source's first readings must all be among that data.
    """

    def __init__(
        self, source: Source[Any], wire: Wire | None, timeout: float, expected: list[Data]
    ) -> None:
        self.received: list[Data] = []
        self._wire = wire
        self._timeout = timeout
        self._expected = expected
        self._current_check = "reading"
        self._errors: list[BaseException] = []
        self._read_count = 0
        self._wire_task: asyncio.Task[None] | None = None

        device = source.device
        table = DeviceTable(plugin="trial", max_rate=1e9)
        self._supervisor = Supervisor(
            device, table, lambda _: source, Stamper(device, Clock()), self._deliver
        )
        # Intercept the source's reads, and the errors that the supervisor catches.
        self._real_read = source.read
        vars(source)["read"] = self._observe_read
        self._supervisor.health_tracker.failed = self._observe_error  # type: ignore[method-assign]

    async def run(self) -> list[str]:
        """Make each check, and return their names. Raises ConformanceError."""
        earlier_tasks = asyncio.all_tasks()
        self._plug()
        supervising = asyncio.create_task(self._supervisor.run())
        try:
            passed = await self._check_reading()
            if self._wire:
                passed += await self._check_faults(self._wire)
            await self._check_cancellation(supervising, earlier_tasks)
        finally:
            supervising.cancel()
            await self._unplug()
        return [*passed, "cancellation"]

    async def _check_reading(self) -> list[str]:
        wire = self._wire
        if wire:
            wire.fault = "split"
        if wire and wire.is_stream:
            self._current_check = "split input"
        if self._expected:
            try:
                await self._expect_the_recording()
            except ConformanceError as error:
                raise ConformanceError(f"{error}. {_STAND_IN_ADVICE}") from error.__cause__
        else:
            await self._expect_readings()
        return ["reading", "split input"] if wire and wire.is_stream else ["reading"]

    async def _expect_the_recording(self) -> None:
        await self._expect_readings(min(len(self._expected), _MAX_COMPARED_READINGS))
        for data in self.received:
            if data not in self._expected:
                self._fail(f"it gave {data!r}, which decoding the recording does not")

    async def _check_faults(self, wire: Wire) -> list[str]:
        self._current_check = "garbage"
        wire.fault = None
        for garbage in _make_garbage():
            await wire.inject(garbage)
        await self._expect_readings()

        self._current_check = "silence"
        wire.fault = "silence"
        await self._expect_no_spinning()
        wire.fault = None
        await self._expect_readings()

        self._current_check = "unplugging"
        await self._unplug()
        await self._expect_no_spinning()
        self._plug()
        await self._expect_readings()
        return ["garbage", "silence", "unplugging"]

    async def _check_cancellation(
        self, supervising: asyncio.Task[Any], earlier_tasks: set[asyncio.Task[Any]]
    ) -> None:
        self._current_check = "cancellation"
        if self._wire:  # so that the source is cancelled while it waits for its device
            self._wire.fault = "silence"
        await asyncio.sleep(0.1)
        supervising.cancel()
        if not await self._wait_until(supervising.done, CANCEL_S):
            self._fail("it goes on after being cancelled; never swallow CancelledError")
        await self._unplug()
        if not await self._wait_until(lambda: asyncio.all_tasks() <= earlier_tasks, CANCEL_S):
            self._fail("it left a task running; end those that connect starts")

    async def _expect_readings(self, count: int = 1) -> None:
        enough = len(self.received) + count
        if await self._wait_until(lambda: len(self.received) >= enough, self._timeout):
            return
        problem = f"no reading came in {self._timeout:g} s"
        if self._errors:
            problem += f"; its last error: {explain(self._errors[-1])}"
        self._fail(problem)

    async def _expect_no_spinning(self) -> None:
        limit = self._read_count + SPINNING_READS
        if await self._wait_until(lambda: self._read_count > limit, FAULT_S):
            self._fail("read returns at once with nothing; wait for the device, or raise")

    async def _wait_until(self, condition: Callable[[], bool], seconds: float) -> bool:
        """Return whether a condition comes true in time. Fail if the source shows a bug."""
        deadline = time.monotonic() + seconds
        while True:
            for error in self._errors:
                if not isinstance(error, DeviceError | OSError):
                    advice = "mend that or, if the device is at fault, raise a DeviceError"
                    self._fail(f"it raised {explain(error)}; {advice}", cause=error)
            if condition() or time.monotonic() > deadline:
                return condition()
            await asyncio.sleep(_POLL_S)

    def _plug(self) -> None:
        if self._wire:
            self._wire_task = asyncio.create_task(self._wire.run())

    async def _unplug(self) -> None:
        if self._wire and self._wire_task:
            self._wire.listening.clear()
            self._wire_task.cancel()
            with suppress(asyncio.CancelledError):
                await self._wire_task

    async def _observe_read(self) -> list[Item]:
        self._read_count += 1
        if self._wire and self._wire_task and not self._wire_task.done():
            self._wire.listening.set()
        items = list(await self._real_read())
        for item in items:
            data = item.data if isinstance(item, Sample) else item
            if isinstance(data, Data) and not isinstance(data, Event):
                self.received.append(data)
        return items

    def _observe_error(self, error: BaseException) -> None:
        self._errors.append(error)

    async def _deliver(self, batch: Batch) -> None:
        for reading in batch.readings:
            reading.to_json()  # raises on a reading that could not be stored

    def _fail(self, problem: str, cause: BaseException | None = None) -> NoReturn:
        raise ConformanceError(f"{self._current_check}: {problem}") from cause


@asynccontextmanager
async def _check_for_stalls() -> AsyncIterator[None]:
    """Raise ConformanceError after the block if the event loop stood still during it."""
    stalls_s: list[float] = []

    async def watch() -> None:
        while True:
            before = _monotonic_less_cpu_wait()
            await asyncio.sleep(_POLL_S)
            elapsed_s = _monotonic_less_cpu_wait() - before
            if elapsed_s > STALL_S:
                stalls_s.append(elapsed_s)

    watcher = asyncio.create_task(watch())
    try:
        yield
    finally:
        watcher.cancel()
    # One short stall may be an import, or the garbage collector.
    if len(stalls_s) > 1 or sum(stalls_s) > _MAX_TOTAL_STALL_S:
        raise ConformanceError(
            f"blocking: the event loop stood still for {max(stalls_s):.1f} s; use BlockingSource"
        )


def _monotonic_less_cpu_wait() -> float:
    """Monotonic time, less what this thread spent waiting for a CPU on a busy machine."""
    with suppress(OSError):
        waited_ns = int(Path("/proc/thread-self/schedstat").read_text().split()[1])
        return time.monotonic() - waited_ns / 1e9
    return time.monotonic()
