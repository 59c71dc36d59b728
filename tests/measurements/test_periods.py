from dataclasses import replace
from datetime import time

import pytest
from support import made_up_analysis, with_classes

from afviewer.labels import BeatClass
from afviewer.measurements.periods import periods
from afviewer.review.state import State
from afviewer.wording import DAY_S


def days_from_a_minute_to_midnight(analysis):
    source = replace(analysis.source, start_time=time(23, 59))
    return periods(State(replace(analysis, source=source)), DAY_S)


def test_each_calendar_day_has_its_own_figures():
    letters = "N" * 10 + "S" + "N" * 119 + "VVV" + "N" * 46
    analysis = with_classes(letters, 1.0, (45, 90, "af"), (160, 180, "noise"))
    first, second = days_from_a_minute_to_midnight(analysis)
    assert [(day.start_s, day.end_s, day.analysed_s, day.af_s) for day in (first, second)] == [
        (0, 60, 60, 15),
        (60, 180, 100, 30),
    ]
    assert (first.burden, first.af_onsets, first.findings) == (0.25, 1, 0)
    assert (second.burden, second.af_onsets, second.findings) == (0.3, 0, 1)
    assert first.rates == pytest.approx((60, 60, 60))
    assert first.ectopy == {BeatClass.VENTRICULAR: (0, 0), BeatClass.SUPRAVENTRICULAR: (1, 0)}
    assert second.ectopy == {BeatClass.VENTRICULAR: (3, 1), BeatClass.SUPRAVENTRICULAR: (0, 0)}


def test_what_was_unreadable_or_not_looked_for_is_not_given_as_zero():
    first, _ = days_from_a_minute_to_midnight(made_up_analysis((0, 60, "noise")))
    assert (first.burden, first.rates, first.ectopy) == (None, None, {})
