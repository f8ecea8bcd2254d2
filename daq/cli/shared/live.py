"""What `daq read` and `daq record` share: running devices until it is time to stop."""

from collections.abc import Callable, Mapping
from typing import BinaryIO

from daq.config.setup import Setup
from daq.pipeline.live import run_devices
from daq.pipeline.stamping import Batch
from daq.util import logs
from daq.util.errors import DaqError
from daq.util.waiting import make_stop_event, wait_at_most


async def read_devices(
    setup: Setup,
    names: list[str],
    duration_s: float | None,
    on_batch: Callable[[Batch], None],
    recordings: Mapping[str, BinaryIO] | None = None,
) -> None:
    """Run the named devices until a signal comes, or for `duration_s`.

    Raises DaqError if every device failed and none gave data.
    """
    setup.check()
    logs.configure(setup.config.log_level)
    stop = make_stop_event()

    def sink(batch: Batch) -> None:
        try:
            on_batch(batch)
        except BrokenPipeError:  # as in `daq read | head`
            stop.set()

    async with run_devices(setup, names, sink, recordings) as devices:
        await wait_at_most(stop, duration_s)
        health = {
            name: supervisor.health_tracker.health()
            for name, supervisor in devices.supervisors.items()
        }
    if all(device.state == "down" and not device.readings for device in health.values()):
        errors = [f"{name}: {device.last_error}" for name, device in health.items()]
        raise DaqError("\n".join(errors))
