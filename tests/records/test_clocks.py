"""Time stamps as wearables write them."""

from datetime import datetime

import numpy as np
import pytest
from support import ecg

from afviewer import RecordingError, open_recording

FS, PACKET, EPOCH_S = 130, 73, 1_715_679_000
UV = np.rint(ecg(("af", 90), fs=FS)[0] * 1000)
ROWS = np.arange(len(UV))
PACKETS = ROWS // PACKET
TRUE_S, SENT_S = ROWS / FS, (PACKETS + 1) * PACKET / FS


def per_packet(draw):
    return draw(np.random.default_rng(1), PACKETS.max() + 1)[PACKETS]


DELAY_S = per_packet(lambda rng, count: rng.exponential(0.03, count))
STAMPS_S = {
    "each row jitters": TRUE_S + np.random.default_rng(0).normal(0, 0.02, len(ROWS)),
    "each packet jitters": TRUE_S + per_packet(lambda rng, count: rng.uniform(-0.1, 0.1, count)),
    "repeated": PACKETS * PACKET / FS,
    "on arrival": SENT_S + DELAY_S,
    "on arrival, row by row": SENT_S + DELAY_S + ROWS % PACKET * 1e-5,
    "with a stall": np.where((SENT_S > 20) & (SENT_S < 24), 24, SENT_S) + DELAY_S,
    "whole seconds": np.floor(TRUE_S + 0.6),
    "on a packet's first row": np.where(ROWS % PACKET == 0, TRUE_S, np.nan),
    "on a packet's last row": np.where(ROWS % PACKET == PACKET - 1, TRUE_S + DELAY_S, np.nan),
    "a little early": TRUE_S - 0.03 * (PACKETS % 17 == 5),
}


def opened(tmp_path, stamps, rows=ROWS, head="timestamp,ecg (uV)", form="{:.6f}"):
    cells = ("" if np.isnan(stamp) else form.format(stamp) for stamp in stamps[rows])
    lines = (f"{cell},{value:.0f}" for cell, value in zip(cells, UV[rows], strict=True))
    (tmp_path / "a.csv").write_text("\n".join([head, *lines]) + "\n")
    return open_recording(tmp_path / "a.csv")


def assert_whole(recording):
    assert (recording.leads[0].fs, recording.gaps) == (FS, ())
    np.testing.assert_allclose(recording.read(0, 0, 90) * 1000, UV)


@pytest.mark.parametrize("kind", STAMPS_S)
@pytest.mark.parametrize("per_second", [1, 1000])
def test_the_rate_is_right_and_there_is_no_gap(tmp_path, kind, per_second):
    assert_whole(opened(tmp_path, (EPOCH_S + STAMPS_S[kind]) * per_second))


@pytest.mark.parametrize("kind", STAMPS_S)
@pytest.mark.parametrize("lost", [1, 12])
def test_lost_packets_are_a_gap_of_their_length(tmp_path, kind, lost):
    rows = ROWS[(PACKETS < 100) | (100 + lost <= PACKETS)]
    recording = opened(tmp_path, EPOCH_S + STAMPS_S[kind], rows)
    ((start_s, end_s),) = recording.gaps
    assert recording.leads[0].fs == FS
    assert start_s == pytest.approx(100 * PACKET / FS, abs=1 if kind == "whole seconds" else 0.01)
    assert end_s - start_s == pytest.approx(lost * PACKET / FS, abs=0.1)


@pytest.mark.parametrize(
    "stamps", [TRUE_S, STAMPS_S["repeated"], STAMPS_S["on a packet's first row"]]
)
def test_swapped_packets_are_put_in_order(tmp_path, stamps):
    order = np.argsort(np.where(PACKETS == 40, 41.5, PACKETS), kind="stable")
    recording = opened(tmp_path, stamps, order)
    assert_whole(recording)
    assert "out of order" in recording.warnings[0]


def test_a_packet_that_came_twice_counts_once(tmp_path):
    assert_whole(opened(tmp_path, TRUE_S, np.insert(ROWS, 41 * PACKET, ROWS[PACKETS == 40])))


def test_a_clock_that_runs_a_little_slow_gives_its_own_rate(tmp_path):
    recording = opened(tmp_path, STAMPS_S["repeated"] * 1.003)
    assert recording.leads[0].fs == pytest.approx(FS / 1.003, rel=1e-4)


@pytest.mark.parametrize("digits", [10, 8, 6])
def test_day_numbers_give_the_rate_and_the_start(tmp_path, digits):
    recording = opened(tmp_path, 45426.375 + TRUE_S / 86_400, form=f"{{:.{digits}f}}")
    assert_whole(recording)
    assert recording.start == datetime(2024, 5, 14, 9)


@pytest.mark.parametrize("step_s", [0.25, 1, 5])
@pytest.mark.parametrize("head", ["time,value", "time (s),value", "time (s),HR"])
def test_a_series_of_heart_rates_is_refused_for_its_rate(tmp_path, head, step_s):
    rates = np.random.default_rng(0).normal(70, 5, 9000)
    table = np.column_stack([np.arange(len(rates)) * step_s, rates])
    np.savetxt(tmp_path / "a.csv", table, "%.2f", ",", header=head, comments="")
    with pytest.raises(RecordingError, match=f"{1 / step_s:g} Hz"):
        open_recording(tmp_path / "a.csv")
