"""What every source must survive."""

import asyncio
import random
import time
from collections.abc import AsyncIterator, Callable, Iterator, Mapping
from contextlib import asynccontextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from daq.api import DaqError, Data, DeviceError, Event, Item, Sample, Source, explain
from daq.config.registry import PluginError
from daq.config.station import DeviceTable
from daq.pipeline.clock import Clock
from daq.pipeline.stamping import Batch, Stamper
from daq.pipeline.supervisor import Supervisor
from daq.testing.runners import SourceOrName, installed, new_source, replay, source_class
from daq.testing.wires import TCP, Stream, Wire, wire_for

FAULT_S = 0.5
SPINNING_READS = 500
CANCEL_S = 3
BLOCKED_S = 0.2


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
    to the device that `settings` name: a serial or `tcp://` `port`, or a UDP `host` and `port`.
    With no `port`, the recording is played on a serial port; with a bare `tcp://`, over TCP.
    `timeout` is how long to wait for each reading, so give a short `interval`.
    """
    try:
        made = source_class(source)
    except PluginError as error:
        raise ConformanceError(str(error)) from None
    settings, passed = dict(settings or {}), []
    played = recording.read_bytes() if isinstance(recording, Path) else recording or b""
    expected: list[Data] = []
    if played:
        decoding = {key: settings[key] for key in settings.keys() - {"port"}}
        expected = _check_decoding(source, played, decoding)
        passed.append("decoding")
    with TemporaryDirectory() as folder:
        has_port = "port" in made.settings_model.model_fields
        wire = wire_for(settings, has_port, played, Path(folder))
        live = new_source(source, settings | (wire.settings if wire else {}))
        from_recording = wire and settings.get("port") in (None, TCP)
        trial = _Trial(live, wire, timeout, expected if from_recording else [])
        async with _watching_the_loop():
            passed += await trial.run()
    _check_kinds(made, [*expected, *trial.data])
    return [*passed, "blocking"]


def _check_kinds(made: type, given: list[Data]) -> None:
    """Only an installed source's package can be expected to have registered anything."""
    registry = installed()
    unknown = {data.kind for data in given} - registry.kinds().keys()
    if unknown and made in registry.extensions("source").values():
        raise ConformanceError(f"reading: add the kind '{min(unknown)}' in register_kinds")


def _check_decoding(source: SourceOrName, recording: bytes, settings: dict[str, Any]) -> list[Data]:
    def decoded(data: bytes) -> list[Data]:
        return [reading.data for reading in replay(source, data, settings)]

    if not (clean := decoded(recording)):
        raise ConformanceError("decoding: the recording gives no reading")
    if decoded(recording) != clean:
        raise ConformanceError("decoding: a second run gives other readings; keep state on self")
    for what, data in _spoilt(recording):
        try:
            decoded(data)
        except DaqError:
            pass
        except Exception as error:
            raise ConformanceError(
                f"decoding: {what} raised {explain(error)}; skip bad input with device.reject, "
                "or raise NotUnderstood"
            ) from error
    return clean


def _spoilt(recording: bytes) -> Iterator[tuple[str, bytes]]:
    chance = random.Random(0)
    yield from (("garbage", garbage) for garbage in (b"", *_garbage()))
    for _ in range(10):
        at = chance.randrange(len(recording))
        yield f"a cut at byte {at}", recording[:at] + b"\n"
        for byte in (b"", b"x", b"\xff"):
            yield f"{byte!r} at byte {at}", recording[:at] + byte + recording[at + 1 :]


def _garbage() -> list[bytes]:
    chance = random.Random(0)
    endless_line = b"A" * 100_000 + b"\n"
    return [chance.randbytes(2000), b"\0" * 100, b"x\n,\n-\n1\n \n=\n", endless_line, b"\r\n"]


class _Trial:
    """One source under the real supervisor, through one fault after another."""

    def __init__(
        self, source: Source[Any], wire: Wire | None, timeout: float, expected: list[Data]
    ) -> None:
        self._wire, self._timeout, self._expected = wire, timeout, expected
        self._check = "reading"
        self.data: list[Data] = []
        self._errors: list[BaseException] = []
        self._reads = 0
        device, table = source.device, DeviceTable(plugin="trial", max_rate=1e9)
        self._supervisor = Supervisor(
            device, table, lambda _: source, Stamper(device, Clock()), self._deliver
        )
        self._read = source.read
        vars(source)["read"] = self._watched_read
        vars(self._supervisor.vitals)["failed"] = self._errors.append

    async def run(self) -> list[str]:
        others = asyncio.all_tasks()
        self._plug()
        self._task = asyncio.create_task(self._supervisor.run())
        try:
            passed = [self._check, *await self._faults()]
            self._check = "cancellation"
            await self._cancel(others)
        finally:
            self._task.cancel()
            await self._unplug()
        return [*passed, "cancellation"]

    async def _faults(self) -> list[str]:
        wire, passed = self._wire, []
        if isinstance(wire, Stream):
            self._check, wire.fault = "split input", "split"
            passed.append(self._check)
        await self._readings_flow(min(len(self._expected), 10) or 1)
        if strange := [data for data in self.data if data not in (self._expected or self.data)]:
            self._fail(f"it gave {strange[0]!r}, which decoding the recording does not")
        if not wire:
            return passed
        self._check, wire.fault = "garbage", None
        for garbage in _garbage():
            await wire.inject(garbage)
        await self._readings_flow()
        self._check, wire.fault = "silence", "silence"
        await self._endure()
        wire.fault = None
        await self._readings_flow()
        self._check = "unplugging"
        await self._unplug()
        await self._endure()
        self._plug()
        await self._readings_flow()
        wire.fault = "silence"
        return [*passed, "garbage", "silence", "unplugging"]

    async def _readings_flow(self, count: int = 1) -> None:
        enough = len(self.data) + count
        if not await self._until(lambda: len(self.data) >= enough, self._timeout):
            last = f"; its last error: {explain(self._errors[-1])}" if self._errors else ""
            self._fail(f"no reading came in {self._timeout:g} s{last}")

    async def _endure(self) -> None:
        most = self._reads + SPINNING_READS
        if await self._until(lambda: self._reads > most, FAULT_S):
            self._fail("read returns at once with nothing; wait for the device, or raise")

    async def _until(self, condition: Callable[[], bool], seconds: float) -> bool:
        deadline = time.monotonic() + seconds
        while True:
            for error in self._errors:
                if not isinstance(error, DeviceError | OSError):
                    advice = "mend that or, if the device is at fault, raise a DeviceError"
                    self._fail(f"it raised {explain(error)}; {advice}", error)
            if condition() or time.monotonic() > deadline:
                return condition()
            await asyncio.sleep(0.01)

    async def _cancel(self, others: set[asyncio.Task[Any]]) -> None:
        await asyncio.sleep(0.1)
        self._task.cancel()
        if not await self._until(self._task.done, CANCEL_S):
            self._fail("it goes on after being cancelled; never swallow CancelledError")
        await self._unplug()
        if not await self._until(lambda: asyncio.all_tasks() <= others, CANCEL_S):
            self._fail("it left a task running; end those that connect starts")

    def _plug(self) -> None:
        self._passing = asyncio.create_task(self._wire.run()) if self._wire else None

    async def _unplug(self) -> None:
        if self._wire and self._passing:
            self._wire.listening.clear()
            self._passing.cancel()
            with suppress(asyncio.CancelledError):
                await self._passing

    async def _watched_read(self) -> list[Item]:
        self._reads += 1
        if self._wire and self._passing and not self._passing.done():
            self._wire.listening.set()
        items = list(await self._read())
        data = (item.data if isinstance(item, Sample) else item for item in items)
        self.data += (d for d in data if isinstance(d, Data) and not isinstance(d, Event))
        return items

    async def _deliver(self, batch: Batch) -> None:
        for reading in batch.readings:
            reading.to_json()

    def _fail(self, finding: str, cause: BaseException | None = None) -> None:
        raise ConformanceError(f"{self._check}: {finding}") from cause


@asynccontextmanager
async def _watching_the_loop() -> AsyncIterator[None]:
    stalls: list[float] = []

    async def watch() -> None:
        while True:
            before = _time_of_our_own()
            await asyncio.sleep(0.01)
            if (took := _time_of_our_own() - before) > BLOCKED_S:
                stalls.append(took)

    watcher = asyncio.create_task(watch())
    try:
        yield
    finally:
        watcher.cancel()
    # One short stall may be an import, or the garbage collector.
    if len(stalls) > 1 or sum(stalls) > 5 * BLOCKED_S:
        raise ConformanceError(
            f"blocking: the event loop stood still for {max(stalls):.1f} s; use BlockingSource"
        )


def _time_of_our_own() -> float:
    """Monotonic time, less what this thread spent waiting for a CPU on a busy machine."""
    with suppress(OSError):
        waited_ns = int(Path("/proc/thread-self/schedstat").read_text().split()[1])
        return time.monotonic() - waited_ns / 1e9
    return time.monotonic()
