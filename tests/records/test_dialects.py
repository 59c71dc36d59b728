import json
import os
from contextlib import suppress
from datetime import datetime

import h5py
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import ecg

from afviewer import RecordingError, open_recording

FS = 250
MV = ecg(("sinus", 8), fs=FS)[0].round(3)
UV = [f"{value * 1000:.0f}" for value in MV]
COUNTS = np.rint((MV / 3 + 0.5) * 65_536).astype(int)
START = datetime(2024, 5, 14, 9, 30)


def rows(head, row, values=MV):
    return head + "".join(row(i, i / FS, value) + "\n" for i, value in enumerate(values))


def labchart(day="45426.39583333334", row=lambda i, t, mv: f"{t:.3f}\t80\t{mv}"):
    head = f"Interval=\t4 ms\nExcelDateTime=\t{day}\tx\nChannelTitle=\tCuff\tECG\n"
    return rows(head + "Range=\t10.000 V\t10.000 mV\nUnitName=\tmmHg\t*\n", row)


def device(sensor, position):
    return {
        "sensor": [sensor],
        "column": ["nSeq", "A1"],
        "label": ["A1"],
        "resolution": [4, 16],
        "sampling rate": FS,
        "device": "bitalino_rev",
        "date": "2024-5-14",
        "time": "9:30:0.0",
        "position": position,
    }


BIOPAC = "a.acq\n4 msec/sample\n2 channels\nRSP100C\nVolts\nECG100C\nmV\n"
OPENBCI = "%OpenBCI Raw EXG Data\n%Number of channels = 2\n%Sample Rate = 250 Hz\n"
DEVICES = json.dumps({"b": device("ECGBIT", 1), "a": device("EDA", 0)})
# Each text, and whether it gives the start.
FILES = {
    "LabChart": (labchart(), True),
    "LabChart without times, with commas and a comment": (
        labchart(row=lambda i, t, mv: f"80\t{mv}".replace(".", ",") + "\t#* dizzy" * (i == 9)),
        True,
    ),
    "BIOPAC": (
        rows(
            BIOPAC + "min\tCH1\tCH2\t\n\t2000\t2000\t\n", lambda i, t, mv: f"{t / 60:g}\t0\t{mv}\t"
        ),
        False,
    ),
    "BIOPAC without times": (
        rows(BIOPAC + "CH1,CH2,\n2000,2000,\n", lambda i, t, mv: f"0,{mv},"),
        False,
    ),
    "OpenSignals": (
        rows(
            f"# OpenSignals Text File Format\n# {DEVICES}\n# EndOfHeader\n",
            lambda i, t, count: f"{i % 16}\t7\t{i % 16}\t{count}\t",
            COUNTS,
        ),
        True,
    ),
    "Shimmer": (
        rows(
            '"sep=\t"\nS_Timestamp_Unix_CAL\tS_ECG_LL-RA_24BIT_CAL\tS_ECG_RESP_24BIT_CAL\t\nms\tmV\tmV\t\n',
            lambda i, t, mv: f"{1715679e6 + t * 1000}\t{mv}\t{mv}\t",
        ),
        True,
    ),
    "Shimmer with four rows": (
        rows(
            "S\tS\tS\nTimestamp\tECG LL-RA\tECG LL-RA\nCAL\tRAW\tCAL\nmSecs\tNo unit\tmVolts*\n",
            lambda i, t, mv: f"{t * 1000:.1f}\t{mv * 9000:.0f}\t{mv}",
        ),
        False,
    ),
    "OpenBCI": (
        rows(
            OPENBCI + "Sample Index, EXG Channel 0, EXG Channel 1, Other, Timestamp\n",
            lambda i, t, uv: (
                f"{i % 256}.0, {uv}, -187500.0, {i * 37 % 200}, {1715679000 + i // 10 / 25}"
            ),
            UV,
        ),
        True,
    ),
    "Withings": (
        f'date,type,frequency,signal\n"{START}",ECG,250,"[{",".join(UV)}]"\n',
        True,
    ),
    "Apple Watch in Russian": (
        rows(
            f"Имя,X\nДата записи,{START} +0300\nЧастота,250 герц\n\n\nОтведение,I\nЕдиница,мкВ\n\n",  # noqa: RUF001
            lambda i, t, uv: f"{uv},0",
            UV,
        ),
        True,
    ),
    "a packet to a row": (
        rows(
            "time_ms," + ",".join(f"ecg_{i}" for i in range(8)) + "\n",
            lambda i, t, packet: f"{i * 32},{','.join(packet)}",
            np.reshape(UV, (-1, 8)),
        ),
        False,
    ),
    "a lead to a row": (f"Sampling rate: 250 Hz\nII (uV);{';'.join(UV)}\n", False),
}


def opened(tmp_path, text, **options):
    (tmp_path / "a.txt").write_text(text, encoding="utf-8")
    return open_recording(tmp_path / "a.txt", **options)


@pytest.mark.parametrize("kind", FILES)
def test_each_dialect_gives_the_one_ecg_at_its_rate_and_start(tmp_path, kind):
    text, dated = FILES[kind]
    recording = opened(tmp_path, text)
    assert ([lead.fs for lead in recording.leads], recording.duration_s) == ([FS], 8)
    assert recording.start == (START if dated else None)
    np.testing.assert_allclose(recording.read(0, 0, 8), MV, atol=1e-4)


@pytest.mark.parametrize("kind", FILES)
@settings(max_examples=int(os.environ.get("AFVIEWER_FUZZ", 25)))
@given(
    st.lists(st.tuples(st.integers(0, 500), st.text('019-.,;"\t\n#e=[ ', max_size=4)), max_size=4),
    st.integers(0, 2500),
)
def test_a_damaged_dialect_gives_a_recording_or_a_recording_error(
    tmp_path, kind, scratches, length
):
    text = FILES[kind][0][:length]
    for place, scratch in scratches:
        text = text[:place] + scratch + text[place + 1 :]
    with suppress(RecordingError):
        recording = opened(tmp_path, text)
        assert len(recording.read(0, 0, recording.duration_s)) > 0


def test_labcharts_blocks_keep_their_times(tmp_path):
    recording = opened(tmp_path, labchart() + "\n" + labchart(f"{45426.39583333334 + 20 / 86_400}"))
    np.testing.assert_allclose(recording.gaps, [(8, 20)])
    np.testing.assert_allclose(recording.read(0, 20, 28), MV)
    assert "one second apart" in opened(tmp_path, labchart("") * 2).warnings[0]
    with pytest.raises(RecordingError, match="blocks differ"):
        opened(tmp_path, labchart() + labchart().replace("4 ms", "2 ms"))


def test_several_withings_recordings_are_not_taken_for_one(tmp_path):
    text = FILES["Withings"][0]
    with pytest.raises(RecordingError, match="2 recordings"):
        opened(tmp_path, text + text.splitlines()[1])


@pytest.mark.parametrize("mark", ["!", "?", "LeadOff", "#WERT!"])
def test_a_mark_in_place_of_a_sample_does_not_shorten_time(tmp_path, mark):
    cells = [mark if 500 <= i < 700 else uv for i, uv in enumerate(UV)]
    recording = opened(tmp_path, "\n".join([*cells, "End of data"]), fs=FS)
    assert recording.duration_s == 8
    assert np.isnan(recording.read(0, 2, 2.8)).all()
    np.testing.assert_allclose(recording.read(0, 4, 8), MV[1000:])


def test_an_error_cell_in_the_first_row_is_no_heading(tmp_path):
    text = rows("t,ecg_uV\n", lambda i, t, uv: f"{t},{uv if i else '#DIV/0!'}", UV)
    recording = opened(tmp_path, text)
    assert (recording.leads[0].name, recording.duration_s) == ("ecg", 8)


def test_opensignals_hdf5(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["mac/digital/digital_1"] = file["mac/raw/nSeq"] = np.zeros((2000, 1))
        file["mac/raw/channel_1"] = COUNTS[:, None]
        file["mac/raw/channel_1"].attrs.update(label="A1", sensor="ECG")
        described = device("ECG", 0)
        file["mac"].attrs.update({key: described[key] for key in list(described)[3:]})
    recording = open_recording(tmp_path / "a.h5")
    assert (len(recording.leads), recording.start) == (1, START)
    np.testing.assert_allclose(recording.read(0, 0, 8), MV, atol=1e-4)


@pytest.mark.parametrize("mark", ".,")
def test_a_thousands_mark_in_whole_microvolts_is_no_decimal_one(tmp_path, mark):
    text = rows("ms;ecg (uV)\n", lambda i, t, mv: f"{i * 4};{mv * 1500:,.0f}".replace(",", mark))
    np.testing.assert_allclose(opened(tmp_path, text).read(0, 0, 8), MV * 1.5, atol=1e-3)


def test_an_apple_file_that_a_spreadsheet_split_at_its_decimal_commas(tmp_path):
    text = FILES["Apple Watch in Russian"][0].replace(",0\n", ",437\n").replace(",", ";")
    np.testing.assert_allclose(opened(tmp_path, text).read(0, 0, 8), MV, atol=1e-3)


def test_an_ecg_column_that_cannot_be_read_is_not_passed_over(tmp_path):
    text = rows("t,ECG,aux\n", lambda i, t, mv: f"{t},<{abs(mv)}>,{i % 9}")
    with pytest.raises(RecordingError, match="column ECG has cells such as"):
        opened(tmp_path, text)
