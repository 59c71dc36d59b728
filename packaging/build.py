"""Builds the desktop bundle for this system into dist/afviewer."""

import shutil
import sys
from importlib.metadata import Distribution, distribution
from pathlib import Path

import PyInstaller.__main__
from packaging.requirements import Requirement
from PySide6.QtCore import QSize
from PySide6.QtGui import QImageReader

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent
BUNDLE = ROOT / "dist" / "afviewer"
NOTICE_NAMES = ("licen", "copying", "notice")


def dependencies(name: str, found: dict[str, Distribution]) -> dict[str, Distribution]:
    """A distribution and all that it needs on this system, without extras."""
    package = distribution(name)
    if package.name not in found:
        found[package.name] = package
        for need in map(Requirement, package.requires or []):
            if need.marker is None or need.marker.evaluate({"extra": ""}):
                dependencies(need.name, found)
    return found


def write_licences(folder: Path) -> None:
    folder.mkdir(parents=True)
    for name, package in dependencies("afviewer", {}).items():
        about = package.metadata
        licence = about.get("License-Expression") or about.get("License", "")
        texts = [f"{name} {package.version}: {licence}"]
        texts += [
            Path(file.locate()).read_text(encoding="utf-8", errors="replace")
            for file in package.files or []
            if any(word in file.name.lower() for word in NOTICE_NAMES)
            and file.suffix not in (".py", ".pyc")
        ]
        (folder / f"{name}.txt").write_text("\n\n".join(texts), encoding="utf-8")
    for python in Path(sys.base_prefix).glob("**/LICENSE.txt"):
        shutil.copyfile(python, folder / "Python.txt")
        break
    for name in ("LGPL-3", "GPL-3"):  # Qt's, which its wheel does not carry
        if (text := Path("/usr/share/common-licenses", name)).exists():
            shutil.copyfile(text, folder / f"{name}.txt")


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
    write_licences(documents / "licences")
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
