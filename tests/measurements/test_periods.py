from dataclasses import replace
from datetime import time

import pytest
from support import made_up_analysis, with_classes

from afviewer.labels import BeatClass
from afviewer.measurements.periods import day_and_night, periods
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
    assert (first.burden, +first.events) == (0.25, {"af": 1})
    assert (second.burden, +second.events) == (0.3, {"slow_ventricular_run": 1})
    assert first.rates[:3] == pytest.approx((60, 60, 60))
    assert +first.beats == {"normal": 58, "supraventricular": 1}
    assert second.beats["ventricular"] == 3


def test_what_was_unreadable_or_not_looked_for_is_not_given_as_zero():
    first, _ = days_from_a_minute_to_midnight(made_up_analysis((0, 60, "noise")))
    assert (first.burden, first.rates, first.share(BeatClass.VENTRICULAR)) == (None, None, None)


def test_the_night_is_from_ten_to_six_and_only_where_the_time_of_day_is_known():
    analysis = with_classes("N" * 10_800, [0.5] * 7200 + [1] * 3600)
    assert day_and_night(State(analysis)) is None
    source = replace(analysis.source, start_time=time(21, 0))
    day, night = day_and_night(State(replace(analysis, source=source)))
    assert (day.rates.mean, night.rates.mean) == pytest.approx((120, 60), abs=0.1)
    assert source.clock.nights() == [(3600, 7201)]
