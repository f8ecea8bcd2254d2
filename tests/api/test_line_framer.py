"""Lines come out whole, however their bytes arrive."""

from hypothesis import given
from hypothesis import strategies as st

from daq.api import LineFramer


@given(st.lists(st.sampled_from([b"a", b"bcdef", b"\r", b"\n", b"\r\n", b"\0"])), st.data())
def test_any_split_gives_the_same_lines_and_an_endless_one_is_refused(parts, data):
    stream = b"".join(parts)
    rejected = []
    cut = data.draw(st.integers(0, len(stream)))
    framer = LineFramer(rejected.append, max_bytes=8)
    lines = framer.feed(stream[:cut]) + framer.feed(stream[cut:]) + framer.finish()
    assert lines == [line for line in stream.splitlines() if 0 < len(line) <= 8]
    assert len(rejected) == sum(len(line) > 8 for line in stream.splitlines())
