"""Gathers the licence of everything that is in a bundle, and fails if one has none."""

import shutil
import subprocess
import sys
from collections.abc import Iterable
from importlib.metadata import Distribution, distributions
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
# Whoever builds puts NAME.txt here for a library whose notice is found nowhere else.
SUPPLIED = ROOT / "build" / "licences"
COMMON_LICENCES = Path("/usr/share/common-licenses")
NOTICE_WORDS = ("licen", "copying", "notice")
QT = ("PySide6_Essentials", "shiboken6")  # whose wheels do not carry their licence
UNDER_THE_GPL = ("readline", "gdbm")  # which Python links to, if they are there


def write_notices(sources: Iterable[Path], folder: Path) -> None:
    """Write a notice for the library of each of some files. Exits if one cannot be shipped."""
    owners = {file.locate(): each for each in distributions() for file in each.files or []}
    packages, texts = {}, {}
    for source in sources:
        if source.suffix != ".py" and any(name in source.name for name in UNDER_THE_GPL):
            sys.exit(f"{source.name} is under the GPL, and must be left out of the bundle.")
        if package := owners.get(source):
            packages[package.name] = package
        elif not (source.is_relative_to(ROOT) or is_part_of_python(source)):
            name, notice = system_notice(source)
            texts[name] = notice
    texts |= {name: package_notice(package) for name, package in packages.items()}
    texts["Python"] = list(Path(sys.base_prefix).glob("[lL]ib/python*/LICENSE.txt"))
    texts["Python"] += Path(sys.base_prefix).glob("LICENSE*.txt")  # conda adds _PYTHON
    texts = {name: found or list(SUPPLIED.glob(f"{name}.txt")) for name, found in texts.items()}
    if missing := sorted(name for name, found in texts.items() if not found):
        sys.exit(f"No notice was found for {', '.join(missing)}. Put each in {SUPPLIED}/NAME.txt.")
    folder.mkdir(parents=True)
    for name, found in texts.items():
        content = (path.read_text(encoding="utf-8", errors="replace") for path in found)
        (folder / f"{name}.txt").write_text("\n\n".join(content), encoding="utf-8")
    if COMMON_LICENCES.exists():  # which Debian's notices refer to
        shutil.copytree(COMMON_LICENCES, folder / COMMON_LICENCES.name)


def is_part_of_python(source: Path) -> bool:
    return source.is_relative_to(sys.base_prefix) and "python" in str(source).lower()


def package_notice(package: Distribution) -> list[Path]:
    """Return the files of a Python package that hold its licence, and those of what it carries."""
    found = [
        Path(file.locate())
        for file in package.files or []
        if any(word in str(file).lower() for word in NOTICE_WORDS)
        and file.suffix not in (".py", ".pyc", ".pyi")
    ]
    if package.name not in QT:
        return found
    texts = [path for name in ("LGPL-3", "GPL-3") if (path := COMMON_LICENCES / name).exists()]
    return texts and texts + found


def system_notice(library: Path) -> tuple[str, list[Path]]:
    """Return the name of a system library's package, and its notice if the system is Debian's."""
    if shutil.which("dpkg"):
        pattern = f"*/{library.resolve().name}"
        owner = subprocess.run(["dpkg", "-S", pattern], capture_output=True, text=True).stdout
        if name := owner.partition(":")[0]:
            return name, list(Path("/usr/share/doc", name).glob("copyright"))
    return library.name, []
