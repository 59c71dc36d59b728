"""ONNX Runtime's telemetry is off however afviewer is started, and never runs in these tests."""

import os
import subprocess
import sys

import pytest
from support import ecg, write_wfdb

# Every process runs this first. It notes the switch at the moment of the import, and ends the
# process before ONNX Runtime can start with its telemetry on.
GUARD = """
import os, sys

class Guard:
    def find_spec(self, name, path=None, target=None):
        if name == "onnxruntime":
            switch = os.environ.get("ORT_DISABLE_TELEMETRY")
            with open("imports.txt", "a") as imports:
                print(switch, file=imports)
            if switch != "1":
                os._exit(9)

sys.meta_path.insert(0, Guard())
"""
COMMAND = "import sys; from afviewer.cli import main; sys.exit(main({}))"
SPAWN = "import multiprocessing; multiprocessing.set_start_method('spawn'); "


@pytest.fixture
def run_guarded(tmp_path):
    """Runs a program with an empty home, and gives the switch at each import and the files left."""
    (tmp_path / "sitecustomize.py").write_text(GUARD)
    (home := tmp_path / "home").mkdir()
    for name in "ab":
        write_wfdb(tmp_path / name, ecg(("sinus", 20)))

    def run(program, **variables):
        # On a build server, ONNX Runtime would keep quiet by itself.
        unset = ("ORT_", "XDG_", "CI", "GITHUB_ACTIONS", "TF_BUILD")
        kept = {name: value for name, value in os.environ.items() if not name.startswith(unset)}
        homes = dict.fromkeys(["HOME", "USERPROFILE", "LOCALAPPDATA"], str(home))
        environment = kept | homes | variables | {"PYTHONPATH": str(tmp_path)}
        subprocess.run([sys.executable, "-c", program], env=environment, cwd=tmp_path, check=True)
        left = [path.relative_to(home) for path in home.rglob("*") if path.is_file()]
        others = [path for path in left if "afviewer" not in path.parts]
        return (tmp_path / "imports.txt").read_text().split(), others

    return run


@pytest.mark.parametrize("variables", [{}, {"ORT_DISABLE_TELEMETRY": "0"}])
def test_a_program_leaves_no_device_id(run_guarded, variables):
    program = "import afviewer; afviewer.analyze(afviewer.open_recording('a.hea'))"
    assert run_guarded(program, **variables) == (["1"], [])


def test_a_command_and_its_workers_leave_no_device_id(run_guarded):
    arguments = ["analyze", "a.hea", "b.hea", "--jobs", "2"]
    assert run_guarded(SPAWN + COMMAND.format(arguments)) == (["1"] * 3, [])


def test_the_window_leaves_no_device_id(run_guarded):
    assert run_guarded("import afviewer.ui.window.app") == (["1"], [])


def test_events_are_switched_off_in_a_program_that_imported_onnx_runtime_first(run_guarded):
    program = """
import onnxruntime
calls = []
onnxruntime.disable_telemetry_events = lambda: calls.append("off")
import afviewer
assert calls == ["off"]
"""
    assert run_guarded(program, ORT_DISABLE_TELEMETRY="1") == (["1"], [])
