"""Ranges of whole numbers, against plain sets."""

from hypothesis import given
from hypothesis import strategies as st

from daq.util.ranges import merge_ranges, subtract_ranges

spans = st.lists(st.tuples(st.integers(0, 30), st.integers(0, 5)).map(lambda t: (t[0], sum(t))))


@given(spans, spans)
def test_ranges_behave_as_sets(ranges, taken):
    def numbers(ranges):
        return [n for low, high in ranges for n in range(low, high + 1)]

    left = subtract_ranges(merge_ranges(ranges), merge_ranges(taken))
    assert numbers(left) == sorted(set(numbers(ranges)) - set(numbers(taken)))
