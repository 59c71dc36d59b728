# PyInstaller's recipe for all three systems. build.py runs it.
import sys
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, collect_submodules, copy_metadata

HERE = Path(SPECPATH)
ROOT = HERE.parent
ICON = str(ROOT / "build" / "icon.png")

analysis = Analysis(
    [str(HERE / "launch.py")],
    pathex=[str(ROOT)],
    datas=[
        *((str(path), "afviewer/models") for path in (ROOT / "models").glob("*.*") if path.suffix != ".npz"),
        *((str(path), "afviewer/resources") for path in (ROOT / "resources").glob("*.*")),
        *copy_metadata("afviewer"),
        *collect_data_files("matplotlib_fontja"),
    ],
    # These are imported by name.
    hiddenimports=[
        "fsspec.implementations.local",
        "matplotlib_fontja",
        *collect_submodules("afviewer.cli"),
        *collect_submodules("ecgdatakit.parsing"),
    ],
    hooksconfig={"matplotlib": {"backends": "Agg"}},
    excludes=["afviewer.training", "torch", "onnx", "optuna", "mne", "pytest", "hypothesis", "mypy", "tkinter", "sympy"],
)
archive = PYZ(analysis.pure)


def program(name, console):
    return EXE(archive, analysis.scripts, exclude_binaries=True, name=name, console=console, icon=ICON)


# Windows needs one program for the window and another for the command line.
programs = [program("afviewer", console=sys.platform != "darwin")]
programs += [program("afviewer-window", console=False)] if sys.platform == "win32" else []
folder = COLLECT(*programs, analysis.binaries, analysis.datas, name="afviewer")
if sys.platform == "darwin":
    BUNDLE(folder, name="afviewer.app", icon=ICON, info_plist={"NSHighResolutionCapable": True})
