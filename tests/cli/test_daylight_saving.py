from datetime import UTC, datetime, timedelta, timezone

import pandas as pd
from support import ecg, run


def test_clock_times_follow_the_offsets_in_a_file(tmp_path, capsys, fake_detector):
    change, rows = datetime(2024, 3, 31, 1, tzinfo=UTC), ["time,II (mV)"]
    for sample, millivolts in enumerate(ecg(("sinus", 40), fs=100)[0]):
        moment = change + timedelta(seconds=sample / 100 - 20)
        local = moment.astimezone(timezone(timedelta(hours=1 if moment < change else 2)))
        rows.append(f"{local.isoformat(timespec='milliseconds')},{millivolts:.3f}")
    (tmp_path / "a.csv").write_text("\n".join(rows) + "\n")
    run(capsys, "analyze", tmp_path / "a.csv")
    run(capsys, "export", tmp_path, "--format", "segments", "--out", tmp_path)
    clock = list(pd.read_csv(tmp_path / "a.segments.csv").clock)
    assert clock == ["01:59:40", "01:59:50", "03:00:00", "03:00:10"]
