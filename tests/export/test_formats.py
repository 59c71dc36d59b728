import json

import edfio
import numpy as np
import pandas as pd
import pytest
import wfdb
from support import made_up_analysis, run

from afviewer import Review
from afviewer.export import FORMATS
from afviewer.export.anonymity import plain_lead_name
from afviewer.export.csv_tables import write_table
from afviewer.export.json_review import write_json
from afviewer.export.options import ExportContext, ExportOptions
from afviewer.review.state import State

pytestmark = pytest.mark.usefixtures("fake_detector")


def test_pandas_reads_the_csv_files(saved, export):
    segments, episodes = (
        pd.read_csv(export("segments", "s.csv")),
        pd.read_csv(export("episodes", "e.csv")),
    )
    assert (len(segments), segments.p_af_b.dtype, segments.clock[12]) == (30, float, "00:00:00")
    assert list(episodes.status) == ["accepted", "unreviewed"]
    assert list(episodes.start_s) == pytest.approx(
        [e.start_s for e in Review.load(saved).episodes()], abs=1e-4
    )


def test_text_stays_text_in_a_spreadsheet(tmp_path):
    write_table(
        {"name": np.array(["=1+1", " @x", "Müller"]), "n": np.array([-1.5, np.nan, 100])},
        tmp_path / "a.csv",
    )
    assert (
        tmp_path / "a.csv"
    ).read_bytes() == "name,n\r\n'=1+1,-1.5\r\n' @x,\r\nMüller,100\r\n".encode("utf-8-sig")


def test_json_holds_the_whole_review(saved, export):
    document = json.loads(export("json", "a.json").read_text())
    assert document["recording"]["start"] == "2020-05-05T23:58:00"
    assert document["summary"]["af_burden"] == pytest.approx(0.5, abs=0.02)
    assert document["summary"]["heart_rate"]["in_af"]["lowest"] == pytest.approx(48, abs=0.3)
    assert document["edits"][0]["text"] == "a private word"
    assert document["segments"][10]["p_af_b"] == pytest.approx(
        Review.load(saved).state.analysis.p_af_b[10], abs=1e-4
    )


def test_json_has_null_for_what_was_not_computed(tmp_path):
    write_json(ExportContext(State(made_up_analysis()), ExportOptions(), None), tmp_path / "a.json")
    document = json.loads((tmp_path / "a.json").read_text())
    assert document["segments"][10]["p_af_b"] is document["summary"]["beats"]["paced"] is None


def test_wfdb_reads_the_annotations_in_the_recordings_own_samples(saved, export):
    export("wfdb", "Doe.af")
    found, review = wfdb.rdann(str(saved.with_name("Doe")), "af"), Review.load(saved)
    changes = [
        (sample, note) for sample, note in zip(found.sample, found.aux_note, strict=True) if note
    ]
    assert changes[:4] == [
        (0, "(N"),
        (3600, "(AFL"),
        (10_800, "(N"),
        (round(360 * review.episodes()[0].start_s), "(AFIB"),
    ]
    beats = found.sample[np.isin(found.symbol, list("NSV/Q"))]
    signal = wfdb.rdrecord(str(saved.with_name("Doe"))).p_signal[:, 0]
    assert (found.fs, len(beats)) == (360, len(review.state.beats.times_s))
    assert min(signal[beat - 12 : beat + 12].max() for beat in beats) > 0.9


def test_edfio_reads_the_annotations_with_onset_and_duration(export):
    edf = edfio.read_edf(export("edf", "a.edf"))
    assert edf.annotations[1] == (10, 20, "flutter")
    assert (str(edf.startdate), str(edf.starttime)) == ("2020-05-05", "23:58:00")


def test_reviewed_only_leaves_out_what_no_one_has_looked_at(saved, export):
    segments = pd.read_csv(export("segments", "s.csv", "--reviewed-only"))
    assert list(segments.start_s) == [10, 20, *range(50, 160, 10)]
    assert list(pd.read_csv(export("episodes", "e.csv", "--reviewed-only")).label) == ["af"]
    assert sum(
        a.duration for a in edfio.read_edf(export("edf", "a.edf", "--reviewed-only")).annotations
    ) == pytest.approx(130, abs=1e-3)
    export("wfdb", "Doe.af", "--reviewed-only")
    found = wfdb.rdann(str(saved.with_name("Doe")), "af")
    assert (found.aux_note[0], found.aux_note[-1], found.sample[-1]) == (
        "(UNKNOWN",
        "(UNKNOWN",
        160 * 360,
    )


@pytest.mark.parametrize("form", ["segments", "episodes", "json", "wfdb", "edf"])
def test_anonymous_leaves_out_names_comments_and_dates(saved, export, form):
    content = export(form, "out.x", "--anonymous").read_bytes()
    today = f"{Review.load(saved).state.log[0].time:%Y-%m-%d}".encode()
    assert not [
        word
        for word in (b"Doe", b"Lee", b"private", b"dizzy", b"2020", b"05.05.20", today)
        if word in content
    ]


@pytest.mark.parametrize("form", FORMATS)
def test_an_export_replaces_its_own_earlier_self_but_no_reference_annotations(
    saved, export, capsys, form
):
    export(form, "Doe" + FORMATS[form].suffix)
    export(form, "Doe" + FORMATS[form].suffix)
    for name, content in (
        ("Doe.atr", b"\1\2"),
        ("Doe.apn", b"\1\2"),
        ("ecg.txt", b"recording,1\n" + b"0.1\n0.3\n0.2\n" * 99),
        ("x.hea", b"x 1 200\nx_ecg.bin 16\n"),
        ("x_ecg.bin", b"\1\2"),
    ):
        saved.with_name(name).write_bytes(content)
        status = run(capsys, "export", saved, "--format", form, "--out", saved.with_name(name))[0]
        assert (status, saved.with_name(name).read_bytes()) == (1, content)


def test_anonymous_keeps_only_standard_lead_names():
    assert [plain_lead_name(i, name) for i, name in enumerate(["MLII", "Jane Doe"])] == [
        "MLII",
        "lead 2",
    ]


def test_the_date_is_beside_the_clock_and_turns_at_midnight(export):
    segments = pd.read_csv(export("segments", "s.csv"))
    assert list(segments.date[11:13]) == ["2020-05-05", "2020-05-06"]
    assert pd.read_csv(export("segments", "s.csv", "--anonymous")).date.isna().all()


def test_flutter_is_exported_in_the_columns_of_the_episodes(export):
    flutter, af = pd.read_csv(export("flutter", "f.csv")), pd.read_csv(export("episodes", "e.csv"))
    assert (list(flutter), "flutter" in list(af.label)) == (list(af), False)
    assert flutter.values.tolist() == [
        [10, 30, 20, "flutter", "relabelled", "23:58:10", "2020-05-05", 0]
    ]
