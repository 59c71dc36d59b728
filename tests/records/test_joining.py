"""One Holter in several files."""

import json
import shutil

import numpy as np
import pytest
from file_writers import MV, assert_reads, group, item, write_dicom, write_edf_part
from pypdf import PdfReader
from support import FS, ecg, run

import afviewer
from afviewer.batch.outcomes import split_holters
from afviewer.locating.opening import open_with_review
from afviewer.records import find_parts, open_joined
from afviewer.records.folders import find_recordings

AF = ecg(("af", 120))


def thirds(folder, starts_s=(0, 40, 80), **last):
    """Names that do not sort as their times do. `last` changes the last file."""
    return tuple(
        write_edf_part(folder / f"{name}.edf", signals, start_s, **(last if name == "10" else {}))
        for name, signals, start_s in zip(
            ("8", "9", "10"), np.split(AF, 3, 1), starts_s, strict=True
        )
    )


def test_files_that_continue_each_other_are_one_recording_with_one_episode(tmp_path):
    paths = thirds(tmp_path)
    assert [find_parts(path) for path in paths] == [paths] * 3
    recording = open_joined(paths[::-1])
    assert (recording.path, recording.parts, recording.gaps) == (paths[0], paths, ())
    assert_reads(recording, 1, 0, AF[1])
    assert len(afviewer.Review(afviewer.analyze(recording)).episodes()) == 1


def test_nothing_is_joined_unasked(tmp_path):
    assert afviewer.open_recording(thirds(tmp_path)[0]).duration_s == 40


def test_a_gap_keeps_its_length_and_an_event_its_time(tmp_path):
    recording = open_joined(thirds(tmp_path, (0, 40, 3680), annotations=[(5, "dizzy")]))
    assert (recording.gaps, recording.marks) == (((80, 3680),), ((3685, "dizzy"),))
    assert np.isnan(recording.read(0, 80, 3680)).all()
    assert_reads(recording, 0, 3680, AF[0, 80 * FS :])


@pytest.mark.parametrize(
    ("start_s", "last", "reason"),
    [
        (80, {"patient": "P-2"}, "patient differs"),
        (80, {"patient": "X"}, "patient differs"),
        (80, {"device": "R-2"}, "device differs"),
        (80, {"fs": 250}, "rate differs"),
        (86_400, {}, "too long"),
    ],
)
def test_a_file_that_does_not_agree_is_neither_offered_nor_joined(tmp_path, start_s, last, reason):
    paths = thirds(tmp_path, (0, 40, start_s), **last)
    assert find_parts(paths[0]) == paths[:2]
    with pytest.raises(afviewer.RecordingError, match=f"10.edf: .* to 9.edf: .*{reason}"):
        open_joined(paths)


def test_files_without_a_patient_are_joined_only_across_a_short_gap(tmp_path):
    paths = [write_edf_part(tmp_path / f"{s}.edf", MV, s, patient="X") for s in (0, 30, 1800)]
    assert find_parts(paths[0]) == tuple(paths[:2])


def test_the_instances_of_one_dicom_study_are_joined_and_those_of_another_are_not(tmp_path):
    paths = [
        write_dicom(tmp_path / time, AcquisitionDateTime=f"20240514{time}", StudyInstanceUID=study)
        for time, study in (("093000", "1.2"), ("093030", "1.2"), ("093100", "1.3"))
    ]
    recording = open_joined(find_parts(paths[1]))
    assert (recording.duration_s, recording.gaps, recording.study.uid) == (50, ((20, 30),), "1.2")


def test_info_tells_of_the_other_files_and_joins_them_by_a_flag(tmp_path, capsys):
    paths = thirds(tmp_path)
    assert "one of 3 that continue each other" in run(capsys, "info", paths[1])[1]
    described = json.loads(
        run(capsys, "info", paths[1], "--json", "--join", "--leads", "ECG II")[1]
    )
    assert (described["duration_s"], described["files"]) == (120, list(map(str, paths)))
    assert described["left_out"] == ["ECG V1"]


@pytest.mark.usefixtures("fake_detector")
def test_a_joined_review_has_its_own_file_and_opens_all_parts_after_a_move(tmp_path, capsys):
    (folder := tmp_path / "a").mkdir()
    paths = thirds(folder)
    write_edf_part(folder / "other.edf", MV, 120, patient="P-2")
    assert run(capsys, "analyze", paths[0])[0] == 0
    status, _, errors = run(capsys, "analyze", folder, "--join", "--jobs", 1)
    assert (status, errors.count("opened alone"), errors.count("another recording")) == (0, 1, 0)
    reviews = sorted(path.name for path in folder.glob("*.afreview.h5"))
    assert reviews == ["8.afreview.h5", "8.joined.afreview.h5", "other.afreview.h5"]
    review = afviewer.Review.load(folder / reviews[1])
    review.sign("AF", "CD")
    review.save(folder / reviews[1])
    assert "Analysed before" in run(capsys, "analyze", paths[2], "--join")[1]

    moved = shutil.move(folder, tmp_path / "b")
    (moved / "9.edf").rename(moved / "renamed.edf")
    recording, location = open_with_review(moved / reviews[1])
    assert (recording.duration_s, location.review.signature.reviewer) == (120, "CD")
    (moved / "renamed.edf").unlink()
    with pytest.raises(afviewer.ReviewError, match="lacks one of its files"):
        open_with_review(moved / reviews[1])


def with_fields(path, patient, recording="X X R-1"):
    content = path.read_bytes()
    fields = patient.ljust(80) + f"{content[88:109].decode()} {recording}".ljust(80)
    path.write_bytes(content[:8] + fields.encode() + content[168:])
    return path


@pytest.mark.parametrize(
    ("one", "other", "start_s"),
    [
        (["X M X John Smith"], ["X M X John Doe"], 20),
        (["X X X X bed_3"], ["X X X X bed_4"], 20),
        (["X X X X", "H-17 X R-1"], ["X X X X", "H-18 X R-1"], 20),
        (["DEFAULT_DEVICE_ID X X X"], ["DEFAULT_DEVICE_ID X X X"], 1800),
        (["0000 X X No_Name"], ["0000 X X No_Name"], 1800),
    ],
)
def test_files_that_may_be_of_two_patients_are_not_joined(tmp_path, one, other, start_s):
    paths = [
        with_fields(write_edf_part(tmp_path / f"{at_s}.edf", MV, at_s), *fields)
        for at_s, fields in ((0, one), (start_s, other))
    ]
    assert find_parts(paths[0]) == (paths[0],)
    with pytest.raises(afviewer.RecordingError, match="cannot be joined"):
        open_joined(paths)


def test_a_known_patients_files_are_joined_though_each_has_a_code_of_its_own(tmp_path):
    paths = tuple(
        with_fields(write_edf_part(tmp_path / f"{s}.edf", MV, s), "P-1 F X Doe", f"H-{s} X R-1")
        for s in (0, 20)
    )
    assert find_parts(paths[0]) == paths


def test_dicom_instances_that_share_a_start_are_joined_by_their_offsets(tmp_path):
    dizzy = item(UnformattedTextValue="dizzy", ReferencedDateTime="20240514093005.5")
    paths = tuple(
        write_dicom(
            tmp_path / name,
            group(MultiplexGroupTimeOffset=offset_s * 1000),
            WaveformAnnotationSequence=[dizzy],
        )
        for name, offset_s in (("c.dcm", 0), ("b.dcm", 20), ("a.dcm", 50))
    )
    assert find_parts(paths[1]) == paths
    recording = open_joined(paths)
    assert (recording.gaps, recording.marks) == (((40, 50),), ((5, "dizzy"),))
    for start_s in (0, 20, 50):
        assert_reads(recording, 1, start_s, MV[1])


def test_a_file_that_repeats_the_last_seconds_is_joined_without_doubling_them(tmp_path):
    cuts = ((0, 40), (38, 80), (80, 120))
    paths = [write_edf_part(tmp_path / f"{a}.edf", AF[:, a * FS : b * FS], a) for a, b in cuts]
    recording = open_joined(find_parts(paths[0]))
    assert (recording.duration_s, recording.warnings) == (120, ("It was joined from 3 files.",))
    assert_reads(recording, 1, 0, AF[1])


def test_a_file_whose_clock_went_back_loses_no_sample_and_keeps_its_times(tmp_path):
    recording = open_joined(find_parts(thirds(tmp_path, (0, 38, 78))[0]))
    assert_reads(recording, 1, 0, AF[1])
    assert recording.clock_changes == ((40, -2),)
    assert "9.edf begins 2 s before" in recording.warnings[1]


def test_a_renamed_lead_is_joined_and_named(tmp_path):
    recording = open_joined(find_parts(thirds(tmp_path, leads=("ECG II", "ECG V5"))[0]))
    assert_reads(recording, 1, 0, AF[1])
    assert "In 10.edf, the channel ECG V5 is read as ECG V1" in recording.warnings[1]


@pytest.mark.parametrize("damaged", [slice(0, 256), slice(8, 28), slice(168, 184), slice(252, 256)])
@pytest.mark.parametrize("lost", [1, 2])
def test_a_part_that_cannot_be_joined_is_named_on_page_one(tmp_path, capsys, damaged, lost):
    sinus = ecg(("sinus", 40))
    paths = [write_edf_part(tmp_path / f"part{n}.edf", sinus, 40 * n) for n in range(3)]
    content = bytearray(paths[lost].read_bytes())
    content[damaged] = b"?" * (damaged.stop - damaged.start)
    paths[lost].write_bytes(content)
    errors = run(capsys, "analyze", paths[0], "--join", "--export", "pdf")[2]
    page = " ".join(PdfReader(tmp_path / "part0.joined.report.pdf").pages[0].extract_text().split())
    assert f"part{lost}.edf is not joined" in errors
    assert f"part{lost}.edf is not joined" in page
    assert "that could be read. The result leaves out 1 file of the recording." in page


def test_a_part_at_another_rate_is_named_and_another_patients_file_is_not(tmp_path):
    paths = thirds(tmp_path, fs=250)
    write_edf_part(tmp_path / "7.edf", MV, -20, patient="P-2")
    assert open_joined(find_parts(paths[0])).warnings[2:] == (
        "10.edf is not joined: the sampling rate differs.",
    )


@pytest.mark.usefixtures("fake_detector")
def test_a_part_that_arrives_after_signing_keeps_the_edits_and_retires_the_report(tmp_path, capsys):
    paths = thirds(tmp_path)
    content = paths[1].read_bytes()
    paths[1].unlink()
    run(capsys, "analyze", paths[0], "--join")
    review = afviewer.Review.load(saved := tmp_path / "8.joined.afreview.h5")
    review.relabel(20, 40, "flutter")
    review.relabel(80, 100, "other")
    review.sign("No AF.", "CD")
    review.save(saved)
    run(capsys, "export", saved, "--format", "pdf", "--out", tmp_path / "8.joined.report.pdf")

    paths[1].write_bytes(content)
    errors = run(capsys, "analyze", paths[0], "--join")[2]
    review = afviewer.Review.load(saved)
    assert (review.label_at(39), review.label_at(81), review.signature) == (
        "flutter",
        "other",
        None,
    )
    assert "has changed" in errors
    assert not (tmp_path / "8.joined.report.pdf").exists()
    assert len(list(tmp_path.glob("*.pdf"))) == 1


def write_text_parts(folder, rates, heading="", name="ecg_{}.csv"):
    start = np.datetime64("2024-05-14T09:30:00", "us")
    for number, (signals, fs) in enumerate(zip(np.split(AF, 3, 1), rates, strict=True)):
        times_s = 40 * number + np.arange(signals.shape[1]) / fs
        stamps = start + (times_s * 1e6).astype("timedelta64[us]")
        rows = (f"{stamp},{value:.3f}\n" for stamp, value in zip(stamps, signals[0], strict=True))
        titles = heading.format(number) + "time,ECG (mV)\n"
        (folder / name.format(number)).write_text(titles + "".join(rows))
    return find_recordings(folder)


def test_text_files_are_joined_though_their_clocks_give_slightly_other_rates(tmp_path):
    paths = write_text_parts(tmp_path, (FS, FS * 1.0007, FS))
    recording = open_joined(find_parts(paths[1]))
    assert (recording.parts, recording.duration_s) == (tuple(paths), pytest.approx(120, abs=0.05))
    assert len(afviewer.Review(afviewer.analyze(recording)).episodes()) == 1


def test_a_file_that_is_opened_alone_is_told_the_true_cause(tmp_path, capsys):
    np.savetxt(path := tmp_path / "ecg.txt", AF[0])
    assert "does not say on which day" in run(capsys, "info", path, "--join", "--fs", FS)[2]


@pytest.mark.parametrize("named", [{"heading": "Patient ID: 100{}\n"}, {"name": "patient_{}.csv"}])
def test_text_files_of_several_patients_are_not_joined(tmp_path, named):
    paths = write_text_parts(tmp_path, [FS] * 3, **named)
    assert find_parts(paths[1]) == (paths[1],)


@pytest.mark.parametrize(("patient", "groups"), [("P-1", 1), ("X", 0)])
def test_a_folder_joins_files_across_a_gap_only_if_they_name_the_patient(tmp_path, patient, groups):
    paths = [write_edf_part(tmp_path / f"{s}.edf", MV, s, patient=patient) for s in (0, 180)]
    assert len(split_holters(paths)) == groups
