"""What `daq read` and `daq record` share: running devices until it is time to stop."""

from collections.abc import Callable, Mapping
from typing import BinaryIO

from daq.config.setup import Setup
from daq.pipeline.live import measuring
from daq.pipeline.stamping import Batch
from daq.util import logs
from daq.util.errors import DaqError
from daq.util.waiting import make_stop_event, wait_at_most


async def read_devices(
    setup: Setup,
    names: list[str],
    duration_s: float | None,
    show: Callable[[Batch], None],
    recordings: Mapping[str, BinaryIO] | None = None,
) -> None:
    """Until a signal, or for so long. Raises DaqError if every device failed and none gave data."""
    setup.check()
    logs.configure(setup.config.log_level)
    stop = make_stop_event()

    def sink(batch: Batch) -> None:
        try:
            show(batch)
        except BrokenPipeError:
            stop.set()

    async with measuring(setup, names, sink, recordings) as devices:
        await wait_at_most(stop, duration_s)
        health = {name: each.vitals.health() for name, each in devices.supervisors.items()}
    if all(each.state == "down" and not each.readings for each in health.values()):
        raise DaqError("\n".join(f"{name}: {each.last_error}" for name, each in health.items()))
