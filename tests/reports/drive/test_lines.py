"""Putting a drive's lines in the order of time."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq.reports.drive import lines


@given(st.lists(st.integers(0, 9), max_size=12))
def test_lines_come_in_order_or_not_at_all(seconds):
    given = [b'{"time":"2026-03-01T00:00:0%d.000Z","n":%d}' % (s, n) for n, s in enumerate(seconds)]
    overtaken = max((sum(x > s for x in seconds[:n]) for n, s in enumerate(seconds)), default=0)
    expected = [given[n] for n in sorted(range(len(given)), key=seconds.__getitem__)]
    assert list(lines.sort_lines(given)) == expected
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(lines, "MAX_OVERTAKEN", 3)
        if overtaken <= 3:
            assert list(lines.sort_in_buffer(given)) == expected
        else:
            with pytest.raises(lines.OutOfOrderError):
                list(lines.sort_in_buffer(given))
