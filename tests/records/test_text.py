from datetime import datetime, timedelta

import numpy as np
import pytest
from support import ecg

from afviewer import RecordingError, open_recording

FS = 250
MV = ecg(("sinus", 8), fs=FS).round(4)
START = datetime(2024, 3, 25, 23, 59, 58)


def table(head, row, skip=()):
    rows = (row(i / FS, a, b) for i, (a, b) in enumerate(MV.T) if i not in skip)
    return "\n".join([*head, *rows]) + "\n"


def plain(head=("time,CM5 (µV),NASA (µV)",), skip=()):
    return table(head, lambda t, a, b: f"{t:.3f},{a * 1000:.1f},{b * 1000:.1f}", skip)


def stamped(form):
    return table(
        ["When,CM5 [mV],NASA [mV]"], lambda t, a, b: f"{form(START + timedelta(seconds=t))},{a},{b}"
    )


def opened(tmp_path, text, encoding="utf-8", **options):
    (tmp_path / "a.CSV").write_bytes(text.encode(encoding))
    return open_recording(tmp_path / "a.CSV", **options)


def assert_right(recording, leads=("CM5", "NASA")):
    assert [(lead.name, lead.fs) for lead in recording.leads] == [(name, FS) for name in leads]
    assert (recording.duration_s, recording.gaps) == (8, ())
    for lead in range(len(leads)):
        np.testing.assert_allclose(recording.read(lead, 0, 8), MV[lead], atol=1e-4)


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]
)
def test_any_encoding(tmp_path, encoding):
    assert_right(opened(tmp_path, plain(), encoding))


def test_a_japanese_code_page(tmp_path):
    text = plain(["ホルター心電図", "時間(秒),誘導1(μV),誘導2(μV)"])
    assert_right(opened(tmp_path, text, "cp932"), ("誘導1", "誘導2"))


SAVED_AS = {
    "semicolons and decimal commas": plain().replace(",", ";").replace(".", ","),
    "tabs and CRLF": plain().replace(",", "\t").replace("\n", "\r\n"),
    "spaces": plain(["time CM5_uV NASA_uV"]).replace(",", "   "),
    "quoted decimal commas": table(
        ["t,CM5 (mV),NASA (mV)"],
        lambda *cells: ",".join(f'"{c:.4f}"'.replace(".", ",") for c in cells),
    ),
    "title rows": plain(
        ['Holter "export', "Patient no.,1234", "Low-pass 150 Hz", "", "time,CM5 (µV),NASA (µV)"]
    ),
    "empty rows": plain().replace("\n0.5", "\n\n,,\n0.5") + "\n\n",
    "a row of units": plain(["time,CM5,NASA", "s,uV,uV"]),
    "a row of totals": plain() + "Total,1,2\n",
    "trailing separators": plain().replace("\n", ",\n"),
    "milliseconds": table(["time,CM5 in mV,NASA in mV"], lambda t, a, b: f"{t * 1000:.0f},{a},{b}"),
    "thousands marks": table(
        ["time (ms);CM5 (mV);NASA (mV)"],
        lambda t, a, b: f"{t * 1000:,.1f};{a};{b}".translate(str.maketrans(",.", ".,")),
    ),
    "other sensors and a counter": table(
        ["n,t,CM5 [mV],acc_x,HR,NASA [mV],note"],
        lambda t, a, b: f"{t * FS:.0f},{t},{a},{a * 3},70,{b},ok",
    ),
    "a stated rate": table(
        ["Sampling rate: 250 Hz", "CM5 (mV),NASA (mV)"], lambda t, a, b: f"{a},{b}"
    ),
    "rdsamp": table(
        ["'Elapsed time','CM5','NASA'", "'hh:mm:ss.mmm','mV','mV'"],
        lambda t, a, b: f"'0:{t:06.3f}',{a},{b}",
    ),
}


@pytest.mark.parametrize("way", SAVED_AS)
def test_however_it_was_saved_it_gives_the_same_signal(tmp_path, way):
    recording = opened(tmp_path, SAVED_AS[way])
    assert_right(recording)
    assert (recording.warnings, recording.start_time) == ((), None)


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%dT%H:%M:%S.%f",
        "%d.%m.%Y %H:%M:%S.%f",
        "%m/%d/%Y %I:%M:%S.%f %p",
        "%d %b %Y %H:%M:%S.%f",
        "%Y-%m-%d %H:%M:%S.%f+02:00",
    ],
)
def test_dates_give_the_start_and_the_rate_across_midnight(tmp_path, form):
    recording = opened(tmp_path, stamped(lambda moment: moment.strftime(form)))
    assert_right(recording)
    assert recording.start == START


def test_a_date_that_reads_two_ways_is_left_out_with_a_warning(tmp_path):
    recording = opened(
        tmp_path, stamped(lambda m: f"{m - timedelta(days=20):%d/%m/%Y %H:%M:%S.%f}")
    )
    assert_right(recording)
    assert (recording.start, recording.start_time) == (None, START.time())
    assert "two ways" in recording.warnings[0]


@pytest.mark.parametrize("digits", [2, 3, 6])
def test_rounded_times_give_the_true_rate_and_no_gaps(tmp_path, digits):
    recording = opened(
        tmp_path, table(["t,ecg (mV)"], lambda t, a, b: f"{t * FS / 360:.{digits}f},{a}")
    )
    assert (recording.leads[0].fs, recording.gaps) == (360, ())


@pytest.mark.parametrize(
    ("heading", "mark"),
    [
        ("Name,X\nSample Rate,511.562 hertz\n\n\nLead,Lead I\nUnit,µV\n", "."),
        (
            'Gerät,"Watch5,1"\nMessrate,511,562 Hertz\n\n\nAbleitung,Ableitung I\nEinheit,µV\n',
            ",",
        ),
        ("名前,X\nサンプルレート,511.562ヘルツ\n\n\nリード,リードI\n単位,µV\n", "."),
    ],
)
def test_apple_watch_in_any_language(tmp_path, heading, mark):
    recording = opened(
        tmp_path, table([heading], lambda t, a, b: f"{a * 1000:.3f}".replace(".", mark))
    )
    assert (len(recording.leads), recording.leads[0].fs, recording.warnings) == (1, 511.562, ())
    np.testing.assert_allclose(recording.read(0, 0, recording.duration_s), MV[0], atol=1e-6)


@pytest.mark.parametrize(("scale", "unit"), [(1, "mV"), (1000, "µV"), (0.001, "V")])
def test_a_missing_unit_is_inferred_with_a_warning(tmp_path, scale, unit):
    recording = opened(
        tmp_path, table([], lambda t, a, b: f"{a * scale:.7f},{b * scale:.7f}"), fs=FS
    )
    assert_right(recording, ("ECG1", "ECG2"))
    assert recording.warnings[0].endswith(f"taken to be {unit}.")


@pytest.mark.parametrize("head", ["sample,CM5", "time,CM5", "Sample rate 500 Hz\nseconds_s,CM5"])
def test_a_rate_that_cannot_be_known_is_never_guessed(tmp_path, head):
    text = table([head], lambda t, a, b: f"{t if '500' in head else round(t * FS)},{a}")
    with pytest.raises(RecordingError, match=r"a\.CSV: .*--fs"):
        opened(tmp_path, text)
    assert_right(opened(tmp_path, text, fs=FS), ["CM5"])


def test_missing_rows_are_a_gap_and_what_follows_keeps_its_time(tmp_path):
    recording = opened(tmp_path, plain(skip=[100, *range(500, 1250)]))
    np.testing.assert_allclose(recording.gaps, [(0.4, 0.404), (2, 5)])
    np.testing.assert_allclose(recording.read(0, 5, 8), MV[0, 1250:], atol=1e-4)


@pytest.mark.parametrize("row", [0, 700])
@pytest.mark.parametrize(("cell", "warnings"), [("-", 0), ("", 0), ("#DIV/0!", 1)])
def test_a_cell_without_a_number_keeps_its_place(tmp_path, row, cell, warnings):
    text = table(
        ["t,CM5 (mV),NASA (mV)"], lambda t, a, b: f"{t},{cell if t == row / FS else a},{b}"
    )
    recording = opened(tmp_path, text)
    assert list(np.flatnonzero(np.isnan(recording.read(0, 0, 8)))) == [row]
    assert (recording.leads[0].name, len(recording.warnings)) == ("CM5", warnings)


def test_time_that_goes_back_is_refused(tmp_path):
    with pytest.raises(RecordingError, match="goes back at row 2001"):
        opened(tmp_path, plain() + plain(head=[]))


def test_a_file_cut_off_in_mid_row_opens_with_a_warning(tmp_path):
    recording = opened(tmp_path, plain().rpartition("\n4.000")[0] + "\n4.0")
    np.testing.assert_allclose(recording.read(1, 0, 4), MV[1, :1000], atol=1e-4)
    assert "cut off" in recording.warnings[0]


def test_prose_is_no_recording(tmp_path):
    with pytest.raises(RecordingError, match="not a recording"):
        opened(tmp_path, "Dear colleague,\nthe patient, aged 71,\nreports 2 episodes.\n" * 20)


@pytest.mark.parametrize(
    "line",
    [
        "Rate: 72 bpm",
        "Rhythm: SR 65 bpm",
        "Notch filter: 50 Hertz",
        "Frequency: 60 Hz (mains)",
        "Range: +/- 5 V",
        "Resolution: 2.5 mV",
        "Recording duration: 00:20:00",
        "Recording end: 15:00:00",
    ],
)
def test_other_figures_in_a_heading_are_not_its_rate_unit_or_start(tmp_path, line):
    head = [line, "Sample rate: 250 Hz", "Start time: 14:05:00", "CM5,NASA"]
    recording = opened(tmp_path, table(head, lambda t, a, b: f"{a * 1000:.1f},{b * 1000:.1f}"))
    assert_right(recording)
    assert str(recording.start_time) == "14:05:00"


def test_a_rate_with_a_thousands_mark(tmp_path):
    lines = ["Sample rate: 1,000 Hz", *map(str, ecg(("sinus", 2), fs=1000)[0].round(4))]
    assert opened(tmp_path, "\n".join(lines)).duration_s == 2


def test_a_column_of_dates_beside_the_times_keeps_whole_days(tmp_path):
    def row(t, a, b):
        return f"{START + timedelta(hours=25 * (t >= 4), seconds=t):%Y-%m-%d,%H:%M:%S.%f},{a}"

    assert opened(tmp_path, table(["Date,Time,ECG (mV)"], row)).gaps == ((4, 90_004),)
