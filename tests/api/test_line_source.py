"""A `LineSource` gives whole lines only, live and from its own recording."""

import io

from daq.api import LineSource
from daq.testing import VirtualPort, read_live, replay
from daq.testing.runners import make_source
from tests.devices import Count


class Numbers(LineSource):
    def parse(self, line):
        yield Count(n=int(line))


async def test_a_line_that_was_under_way_at_opening_is_not_taken_for_a_number(tmp_path):
    class Late(Numbers):
        async def _skip_line_under_way(self):
            port.write(b"34\n5678\n")
            await super()._skip_line_under_way()

    with VirtualPort(tmp_path / "port") as port:
        (reading,) = await read_live(Late, {"port": str(port.path), "baudrate": 50})
    assert reading.data.n == 5678


async def test_recorded_lines_decode_with_the_times_at_which_they_came(tmp_path):
    source = make_source(Numbers, {"port": str(tmp_path / "port")})
    times = iter([1e9, 1e9 + 60])
    source.device.now = times.__next__
    source.device.recording = io.BytesIO()
    with VirtualPort(tmp_path / "port") as port:
        async with source.connect():
            for line in (b"1\n", b"2\n"):
                port.write(line)
                await source.read()
    recording = source.device.recording.getvalue()
    assert [(r.at.time, r.data.n) for r in replay(Numbers, recording)] == [(1e9, 1), (1e9 + 60, 2)]
