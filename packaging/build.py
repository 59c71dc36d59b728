"""Builds the desktop bundle for this system into dist/afviewer."""

import ast
import shutil
import sys
from pathlib import Path

import PyInstaller.__main__
from notices import write_notices
from PySide6.QtCore import QSize
from PySide6.QtGui import QImageReader

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent
BUNDLE = ROOT / "dist" / "afviewer"
WORK = ROOT / "build" / "afviewer"


def bundled_files() -> set[Path]:
    """Return the source of each module, library and data file that PyInstaller has taken."""
    tables = (
        ast.literal_eval((WORK / f"{name}-00.toc").read_text()) for name in ("PYZ", "COLLECT")
    )
    entries = (entry for table in tables for entry in table[-1])
    return {Path(source) for _, source, kind in entries if kind != "SYMLINK" and source != "-"}


def main() -> None:
    (ROOT / "build").mkdir(exist_ok=True)
    icon = QImageReader(str(ROOT / "resources" / "icon.svg"))
    icon.setScaledSize(QSize(512, 512))
    icon.read().save(str(ROOT / "build" / "icon.png"))
    places = ["--distpath", str(BUNDLE.parent), "--workpath", str(ROOT / "build")]
    PyInstaller.__main__.run(
        [str(HERE / "afviewer.spec"), "--noconfirm", "--log-level=WARN", *places]
    )
    mac = BUNDLE.with_suffix(".app") / "Contents" / "Resources"
    documents = mac if sys.platform == "darwin" else BUNDLE
    write_notices(bundled_files(), documents / "licences")
    extras = [HERE / "afviewer.desktop", HERE / "install.sh", ROOT / "resources" / "icon.svg"]
    for path in (
        ROOT / "LICENSE",
        ROOT / "NOTICE.md",
        *(extras if sys.platform == "linux" else []),
    ):
        shutil.copy(path, documents)
    print(f"Built {BUNDLE}")


if __name__ == "__main__":
    main()
