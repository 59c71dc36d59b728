import os
import shutil
import sys
from functools import cache
from pathlib import Path

import platformdirs
import pytest
from fake_detector import FakeDetector
from hypothesis import HealthCheck, settings

import afviewer
from afviewer.detection import Detector
from afviewer.records.demo import SCRIPT, write_demo

os.environ["QT_QPA_PLATFORM"] = "offscreen"
os.environ["LANGUAGE"] = "en"
if sys.platform == "win32":  # where that platform finds no fonts by itself
    os.environ["QT_QPA_FONTDIR"] = str(Path(os.environ["WINDIR"], "Fonts"))
DATA = Path(os.environ.get("AFVIEWER_DATA", Path(__file__).parents[2] / "shared")).absolute()

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _refuse_skip((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _refuse_skip((yield))


def _refuse_skip(report):
    if report.skipped and os.environ.get("AFVIEWER_NO_SKIPS"):
        report.outcome, report.longrepr = "failed", f"No test may skip here: {report.longrepr}"
    return report


@pytest.fixture(autouse=True)
def home(tmp_path_factory, monkeypatch):
    """Keeps every test, and the processes that it starts, out of the user's own folders."""
    folder = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("WIN_PD_OVERRIDE_LOCAL_APPDATA", str(folder / "data"))
    for kind, variable in {
        "data": "DATA",
        "config": "CONFIG",
        "cache": "CACHE",
        "log": "STATE",
    }.items():
        monkeypatch.setenv(f"XDG_{variable}_HOME", str(folder / kind))
        place = folder / kind / "afviewer"
        monkeypatch.setattr(platformdirs, f"user_{kind}_path", lambda *_, place=place, **__: place)
    return folder


@pytest.fixture(scope="session")
def data():
    if not (DATA / "corpus").is_dir():
        pytest.skip(f"no data in {DATA}; set AFVIEWER_DATA")
    return DATA


@pytest.fixture
def real(data, tmp_path):
    """Copies a record of the corpus to where its review may be written, and gives its header."""

    def copy(record):
        for path in (data / "corpus" / record).parent.glob(f"{Path(record).name}.*"):
            shutil.copyfile(path, tmp_path / path.name)
        return tmp_path / f"{Path(record).name}.hea"

    return copy


@pytest.fixture(scope="session")
def studied(data):
    """A record of the corpus, and its analysis by the shipped detector."""
    detector = Detector.load()

    @cache
    def study(record):
        recording = afviewer.open_recording(data / "corpus" / record)
        return recording, detector.analyze(recording)

    return study


@pytest.fixture
def fake_detector(request, monkeypatch):
    """Stands in for the shipped detector, so that training cannot break a test."""
    fake = FakeDetector()
    if not request.node.get_closest_marker("shipped_detector"):
        monkeypatch.setattr(Detector, "load", lambda folder=None: fake)
    return fake


@pytest.fixture(scope="session")
def demo_recording(tmp_path_factory):
    """The demo without the dropped beat and the run, which come after its last AF."""
    script = (*SCRIPT[:-5], ("sinus", sum(seconds for _, seconds in SCRIPT[-5:])))
    return afviewer.open_recording(write_demo(tmp_path_factory.mktemp("demo"), script))


@pytest.fixture(scope="session")
def demo_analysis(demo_recording):
    """By the shipped detector."""
    return afviewer.analyze(demo_recording)


@pytest.fixture
def demo(demo_recording, tmp_path):
    """The header of a copy of the synthetic demo."""
    for path in demo_recording.path.parent.glob("synthetic-demo.[hd]??"):
        shutil.copyfile(path, tmp_path / path.name)
    return tmp_path / "synthetic-demo.hea"
