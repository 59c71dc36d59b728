# PyInstaller's recipe for all three systems. build.py runs it.
import re
import subprocess
import sys
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, collect_submodules, copy_metadata

HERE = Path(SPECPATH)
ROOT = HERE.parent
ICON = str(ROOT / "build" / "icon.png")
# A system that can print has its own libcups.
UNNEEDED = re.compile(
    r"plugins/(egl|generic|tls|networkinformation|platformthemes/libqgtk3|platforms/libq(eglfs|linuxfb|vnc|vkkhr|minimal)"
    r"|imageformats/(lib)?q(gif|jpeg|tga|tiff|wbmp|webp|pdf))|^libcups\.so"
)

analysis = Analysis(
    [str(HERE / "launch.py")],
    pathex=[str(ROOT)],
    datas=[
        *((str(path), "afviewer/models") for path in (ROOT / "models").glob("*.*") if path.suffix != ".npz"),
        *((str(path), f"afviewer/resources/locale/{path.parent.name}") for path in (ROOT / "resources").glob("locale/*/*.mo")),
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
    excludes=[
        *("afviewer.training", "torch", "onnx", "optuna", "sympy", "mne", "pytest", "hypothesis", "mypy"),
        # These are optional to the libraries that import them.
        *("tkinter", "readline", "curses", "dbm", "sqlalchemy", "aiohttp", "yaml", "jinja2", "pygments", "rich"),
        *("PIL._avif", "PIL._webp", "PIL._imagingcms", "PySide6.QtNetwork", "PySide6.QtTest", "setuptools"),
    ],
)


def is_loaded_by_name(target, source):
    """Tell an extension, a plugin or a package's own library from one that is only linked to."""
    return "site-packages" in source and not re.search(r"Qt/lib/|\.libs/", target)


def without_unneeded(binaries):
    """Leave out what a desktop does not use, and then each library that nothing else links to."""
    kept = [entry for entry in binaries if not UNNEEDED.search(Path(entry[0]).as_posix())]
    if sys.platform != "linux":
        return kept
    waiting = [e for e in kept if e[2] == "EXTENSION" or "libpython" in e[0] or is_loaded_by_name(*e[:2])]
    needed = {Path(target).name for target, *_ in waiting}
    while waiting:
        header = subprocess.check_output(["objdump", "-p", waiting.pop()[1]], text=True)
        new = set(re.findall(r"NEEDED +(\S+)", header)) - needed
        waiting += [entry for entry in kept if Path(entry[0]).name in new]
        needed |= new
    return [entry for entry in kept if Path(entry[0]).name in needed]


def is_unused_locale(target):
    """Babel has 30 MB of data on languages that afviewer does not speak."""
    spoken = {"root", "en", *(path.parent.name.split("_")[0] for path in (ROOT / "resources").glob("locale/*/*.mo"))}
    return target.parent.name == "locale-data" and target.suffix == ".dat" and target.stem.split("_")[0] not in spoken


analysis.binaries = without_unneeded(analysis.binaries)
targets = {target for target, *_ in analysis.binaries}
analysis.datas = [entry for entry in analysis.datas if entry[2] != "SYMLINK" or entry[1] in targets or sys.platform != "linux"]
analysis.datas = [entry for entry in analysis.datas if not is_unused_locale(Path(entry[0]))]
archive = PYZ(analysis.pure)


def program(name, console):
    return EXE(archive, analysis.scripts, exclude_binaries=True, name=name, console=console, icon=ICON)


# Windows needs one program for the window and another for the command line.
programs = [program("afviewer", console=sys.platform != "darwin")]
programs += [program("afviewer-window", console=False)] if sys.platform == "win32" else []
folder = COLLECT(*programs, analysis.binaries, analysis.datas, name="afviewer")
if sys.platform == "darwin":
    BUNDLE(folder, name="afviewer.app", icon=ICON, info_plist={"NSHighResolutionCapable": True})
