import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from afviewer.timeline import Timeline


@given(st.lists(st.tuples(st.integers(-5, 45), st.integers(1, 20), st.integers(0, 3))))
def test_painting_agrees_with_an_array_of_seconds(strokes):
    seconds = np.zeros(40, int)
    for start, length, code in strokes:
        seconds[max(start, 0) : max(start + length, 0)] = code
    timeline = Timeline.constant(0, 40).painted((a, a + n, code) for a, n, code in strokes)
    assert list(timeline.at(np.arange(40) + 0.5)) == list(seconds)
    assert timeline.time_in([1, 2], 7, 31) == np.isin(seconds[7:31], [1, 2]).sum()
    assert [code for a, b, code in timeline.spans(7, 31) for _ in range(int(b - a))] == list(
        seconds[7:31]
    )
    assert (np.diff(timeline.codes) != 0).all()
