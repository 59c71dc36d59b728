from datetime import time

import pytest

from afviewer.wording import Clock, duration, percent


def test_the_clock_runs_across_midnight():
    clock = Clock(time(23, 50), 86_400)
    assert clock.text(1200) == "00:10:00"
    assert clock.parse("0:10") == 1200


def test_a_recording_of_days_names_the_day():
    clock = Clock(time(9, 0), 3 * 86_400)
    assert clock.text(86_400) == "D2 09:00:00"
    assert clock.parse("d2 09:00:30") == 86_430


@pytest.mark.parametrize("text", ["", "noon", "25:00", "12", "11:00"])
def test_a_time_outside_the_recording_or_no_time_is_refused(text):
    with pytest.raises(ValueError, match=r"Give a time|The recording is from"):
        Clock(time(9, 0), 3600).parse(text)


def test_rounding_never_hides_af_or_makes_a_short_run_an_episode():
    assert (percent(0.0003), percent(0.9997), percent(1)) == ("<0.1%", ">99.9%", "100.0%")
    assert duration(29.7) == "29 s"


def test_the_clock_follows_a_change_of_daylight_saving():
    autumn = Clock(time(23, 0), 2 * 86_400, ((4 * 3600, -3600),))
    hours = [text for _, text in autumn.ticks(0, 5.5 * 3600, 3600)]
    assert hours == ["23:00", "D2", "01:00", "02:00", "02:00", "03:00"]
    assert [autumn.parse(text) / 3600 for text in ("02:30", "03:30", "D3 00:00")] == [3.5, 5.5, 26]
    assert autumn.round_times_s(86_400, 0, 2 * 86_400) == [3600, 26 * 3600]
