"""No line, however long, takes the readers more than linear time."""

import random
import time
from contextlib import suppress

import pytest

from afviewer import RecordingError, open_recording

TABLE = "".join(f"{n / 250},{n % 7}\n" for n in range(60))
# A long stretch of a few characters goes in at each "@".
FILES = {
    "alone.txt": "@",
    "first line.csv": "@\ntime,ecg\n" + TABLE,
    "title.csv": "time,e@g\n" + TABLE,
    "unit.csv": "time,ecg (@)\n" + TABLE,
    "rate.csv": "Sampling rate @\nStart @\ntime,ecg\n" + TABLE,
    "cell.csv": "time,ecg\n" + TABLE + "0.24,@\n" + TABLE,
    "stamp.csv": "time,ecg\n" + "09:30:00.1,1\n" * 20 + "09:30@,1\n" + "09:30:00.2,1\n" * 20,
    "biopac.txt": "a.acq\n@msec/sample\n2 channels\n@\nmV\nb\nmV\nCH1,CH2\n@\n" + TABLE,
    "labchart.txt": "Interval=\t@\nExcelDateTime=\t@\nChannelTitle=\t@\n"
    + TABLE.replace(",", "\t"),
    "apple.csv": "Name,@\nRecorded Date,@\nSample Rate,@\n\nLead,Lead I\nUnit,µV\n\n" + "1\n" * 60,
    "biosppy.txt": "# Simple Text Format\n# Sampling Rate (Hz):= @\n# Labels:= @\n" + "1\n" * 60,
    "siemens.log": "LogDataType = ECG\nACQ_TIME_TICS CHANNEL VALUE\n@\n" + "1 ECG1 5\n" * 60,
    "watch.csv": "date,frequency,signal,waveform_samples\n@,300,@,@\n",
    "physiozoo.txt": "---\nFs: 200\nChannels:\n- name: @\n@\n---\n" + "1\n" * 60,
    "record.hea": "record 1 250 @\nrecord.dat 16 @ 16 0 0 0 0 @\n",
    "start.hea": "record 1 250 60 @\nrecord.dat @\n",
}
LETTERS = '1111aa  \t,;.:-/_[("#|'


def seconds_to_open(path, text):
    path.write_text(text, encoding="utf-8")
    start = time.process_time()
    with suppress(RecordingError):
        open_recording(path)
    return time.process_time() - start


@pytest.mark.parametrize("name", FILES)
def test_ten_times_the_line_takes_far_less_than_a_hundred_times_as_long(tmp_path, name):
    rng, template = random.Random(name), FILES[name]
    stretches = [
        "1",
        " ",
        "a",
        *("".join(rng.choices(LETTERS, k=rng.randint(1, 3))) for _ in range(9)),
    ]
    length = 100_000 // template.count("@")
    for stretch in stretches:
        short_s, long_s = (
            seconds_to_open(tmp_path / name, template.replace("@", stretch * (n // len(stretch))))
            for n in (length // 10, length)
        )
        assert long_s < 30 * short_s + 0.5, repr(stretch)
