import csv
import json
import os
import subprocess
import sys

import pytest
from support import ecg, run, write_wfdb

from afviewer import Review
from afviewer.ui.window.qt_check import package_of

pytestmark = pytest.mark.usefixtures("fake_detector")


@pytest.fixture
def header(tmp_path):
    return write_wfdb(tmp_path / "night", ecg()[:, :-900], when="09:49:17 05/05/2020")


def rows(path):
    with path.open(newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def in_a_process(*arguments, **environment):
    kept = {
        k: v
        for k, v in os.environ.items()
        if k not in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    }
    return subprocess.run(
        [sys.executable, *arguments], env=kept | environment, capture_output=True, text=True
    )


def test_info_prints_json(header, capsys):
    status, output, _ = run(capsys, "info", header, "--json")
    assert status == 0
    assert (
        json.loads(output).items()
        >= {
            "duration_s": 295.5,
            "start": "2020-05-05T09:49:17",
            "leads": [{"name": "II", "fs": 200.0}, {"name": "V1", "fs": 200.0}],
            "gaps": [],
            "warnings": [],
        }.items()
    )


@pytest.mark.shipped_detector
def test_analyze_writes_a_review_and_a_row_for_each_segment(header, tmp_path, capsys):
    status, output, _ = run(
        capsys, "analyze", header, "--out", tmp_path / "new/out", "--export", "segments,episodes"
    )
    segments = rows(tmp_path / "new/out/night.segments.csv")
    assert (status, len(segments), segments[-1]["start_s"], segments[-1]["end_s"]) == (
        0,
        30,
        "290",
        "295.5",
    )
    assert list(segments[0])[:8] == [
        "start_s",
        "end_s",
        "p_af",
        "p_af_a",
        "p_af_b",
        "detected",
        "label",
        "status",
    ]
    assert (segments[10]["detected"], float(segments[10]["p_af_b"]) > 0.5) == ("af", True)
    assert (segments[23]["detected"], float(segments[23]["p_af_b"]) > 0.5) == ("af_regular", True)
    analysis = Review.load(tmp_path / "new/out/night.afreview.h5").state.analysis
    for column in ("p_af_a", "p_af_b"):
        exported = [float(row[column] or "nan") for row in segments]
        assert exported == pytest.approx(getattr(analysis, column), abs=1e-4, nan_ok=True)
    assert [row["label"] for row in rows(tmp_path / "new/out/night.episodes.csv")] == [
        "af",
        "af_regular",
    ]
    assert "2 episodes, 1 regular-RR" in output


@pytest.mark.shipped_detector
def test_analysing_again_keeps_the_edits_and_never_writes_to_the_recording(
    header, tmp_path, capsys
):
    before = header.read_bytes(), header.with_suffix(".dat").read_bytes()
    run(capsys, "analyze", header)
    review = Review.load(path := tmp_path / "night.afreview.h5")
    review.relabel(0, 40, "flutter")
    review.save(path)
    assert run(capsys, "analyze", tmp_path, "--leads", "V1")[0] == 0
    assert run(capsys, "export", path, "--format", "segments", "--out", tmp_path / "s.csv")[0] == 0
    first = rows(tmp_path / "s.csv")[0]
    assert (first["detected"], first["label"], first["status"]) == (
        "sinus",
        "flutter",
        "relabelled",
    )
    assert (header.read_bytes(), header.with_suffix(".dat").read_bytes()) == before


@pytest.mark.parametrize("command", ["info", "analyze"])
@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("gone.hea", None),
        ("empty.hea", b""),
        ("empty.edf", b""),
        ("photo.hea", b"\x89PNG\0\1"),
        ("photo.png", b"\x89PNG\0\1"),
        ("a\nb", None),
    ],
)
def test_bad_input_gives_one_line_that_names_the_file(tmp_path, capsys, command, name, content):
    if content is not None:
        (tmp_path / name).write_bytes(content)
    status, output, errors = run(capsys, command, tmp_path / name)
    assert (status, output, errors.count("\n")) == (1, "", 1)
    assert name.replace("\n", " ") in errors


def test_it_goes_on_past_a_bad_file(header, tmp_path, capsys):
    assert run(capsys, "analyze", tmp_path / "gone.hea", header)[0] == 1
    assert (tmp_path / "night.afreview.h5").exists()


@pytest.mark.shipped_detector
def test_an_unwritable_folder_or_a_missing_model_is_named(header, tmp_path, capsys):
    for option, named in (("--out", "night.dat"), ("--models", "waves.onnx")):
        status, _, errors = run(capsys, "analyze", header, option, tmp_path / "night.dat" / "in")
        assert (status, errors.count("\n")) == (1, 1)
        assert named in errors


@pytest.mark.parametrize("target", ["night.dat", "night.hea", "night.afreview.h5"])
def test_an_export_never_replaces_a_recording_or_a_review(header, tmp_path, capsys, target):
    run(capsys, "analyze", header)
    before = (tmp_path / target).read_bytes()
    status = run(
        capsys,
        "export",
        tmp_path / "night.afreview.h5",
        "--format",
        "segments",
        "--out",
        tmp_path / target,
    )[0]
    assert (status, (tmp_path / target).read_bytes()) == (1, before)


@pytest.mark.parametrize(
    "arguments",
    [
        "analyze",
        "analyze a --export docx",
        "analyze a --jobs 0",
        "info a --fs fast",
        "a b",
        "--what",
    ],
)
def test_bad_usage_exits_with_2(capsys, arguments):
    assert run(capsys, *arguments.split())[0] == 2


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_without_a_display_the_demo_saves_a_picture_and_the_window_says_why_not(home):
    done = in_a_process("-m", "afviewer", "demo")
    (picture,) = home.rglob("*.png")
    assert (done.returncode, done.stderr) == (0, "")
    assert "(synthetic)" in done.stdout
    assert "3 episodes, 1 regular-RR" in done.stdout
    assert str(picture) in done.stdout
    done = in_a_process("-m", "afviewer")
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert "no display" in done.stderr


def test_analysis_imports_neither_torch_nor_qt(header):
    script = (
        "import sys, afviewer.cli; afviewer.cli.main(['analyze', sys.argv[1]]); "
        "print({'torch', 'PySide6'} & set(sys.modules))"
    )
    assert in_a_process("-c", script, header).stdout.endswith("set()\n")


@pytest.mark.parametrize(
    ("library", "package"),
    [
        ("libEGL.so.1", "libegl1"),
        ("libxcb-cursor.so.0", "libxcb-cursor0"),
        ("libxkbcommon-x11.so.0", "libxkbcommon-x11-0"),
        ("libdbus-1.so.3", "libdbus-1-3"),
        ("libglib-2.0.so.0", "libglib2.0-0"),
    ],
)
def test_a_missing_library_is_traced_to_its_package(library, package):
    assert package_of(library) == package


def test_neither_the_window_nor_analyze_starts_by_importing_what_only_the_aids_need():
    script = "import sys, afviewer.cli.analyze, afviewer.ui.window.main_window; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"sklearn", "torch", "matplotlib", "optuna", "afviewer.cohort"} & set(loaded)


def test_looking_for_the_parts_of_a_wfdb_record_does_not_read_it_as_text(header):
    script = (
        "import sys, pathlib, afviewer.records.parts as parts;"
        "parts.find_parts(pathlib.Path(sys.argv[1])); print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", script, header], text=True).split()
    assert "pandas" not in loaded


def test_analyze_names_what_it_exported(header, tmp_path, capsys):
    output = run(capsys, "analyze", header, "--unusual", "--export", "json")[1]
    named = [line.split(maxsplit=1)[1] for line in output.splitlines() if "Exported" in line]
    assert named == [str(tmp_path / f"night.{end}") for end in ("afreview.json", "segments.csv")]


def test_an_export_named_like_another_format_is_warned_of(tmp_path, capsys):
    run(capsys, "analyze", write_wfdb(tmp_path / "a", ecg()))
    command = ("export", tmp_path / "a.afreview.h5", "--format", "json", "--out")
    assert "named like pdf" in run(capsys, *command, tmp_path / "x.pdf")[2]
    assert [run(capsys, *command, tmp_path / name)[2] for name in ("x.json", "x", "x.out")] == [
        ""
    ] * 3


def test_without_a_display_a_folder_is_told_so(header, capsys, monkeypatch):
    monkeypatch.setattr("afviewer.cli.view.has_display", lambda: False)
    status, _, errors = run(capsys, header.parent)
    assert (status, "no display" in errors) == (1, True)
