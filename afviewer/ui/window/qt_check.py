"""Finds out whether Qt can start, since it aborts the process when it cannot."""

import ctypes
import os
import re
import socket
import sys
from importlib.util import find_spec
from pathlib import Path

from afviewer.errors import AfviewerError

# The Debian packages whose names do not follow from their library's.
_PACKAGES = {
    "libglib-2.0.so.0": "libglib2.0-0",
    "libgthread-2.0.so.0": "libglib2.0-0",
    "libfreetype.so.6": "libfreetype6",
}


def has_display() -> bool:
    """Tell whether there is a display on which Qt could open a window."""
    if sys.platform != "linux" or os.environ.get("QT_QPA_PLATFORM", "xcb") not in ("", "xcb"):
        return True
    return bool(os.environ.get("WAYLAND_DISPLAY")) or _x_is_there(os.environ.get("DISPLAY", ""))


def check_qt(offscreen: bool = False) -> None:
    """Raise an error that names the package to install, if a system library is missing."""
    spec = find_spec("PySide6")
    if sys.platform != "linux" or not spec or not spec.origin:
        return
    qt = Path(spec.origin).parent / "Qt"
    on_x = os.environ.get("QT_QPA_PLATFORM", "") in ("", "xcb") and not os.environ.get(
        "WAYLAND_DISPLAY"
    )
    needed = [qt / "lib" / "libQt6Widgets.so.6"]
    needed += [qt / "plugins" / "platforms" / "libqxcb.so"] if on_x and not offscreen else []
    for library in filter(Path.exists, needed):
        try:
            ctypes.CDLL(str(library))
        except OSError as error:
            if missing := re.match(r"(lib\S+\.so[.\d]*): cannot open", str(error)):
                raise AfviewerError(
                    f"Qt needs the system library {missing[1]}. On Debian or Ubuntu: "
                    f"sudo apt install {package_of(missing[1])}"
                ) from error


def package_of(library: str) -> str:
    """Return the name of the Debian package that holds a shared library."""
    name, _, version = library.lower().partition(".so.")
    return _PACKAGES.get(library, f"{name}{'-' * name[-1].isdigit()}{version}")


def _x_is_there(display: str) -> bool:
    """Tell whether a local X display answers. One on another host is taken on trust."""
    local = re.fullmatch(r":(\d+)(\.\d+)?", display)
    if not local:
        return bool(display)
    for prefix in ("", "\0"):
        with socket.socket(socket.AF_UNIX) as connection:
            if connection.connect_ex(f"{prefix}/tmp/.X11-unix/X{local[1]}") == 0:
                return True
    return False


if __name__ == "__main__":  # for `make test`, since pytest-qt would fail with a traceback
    try:
        check_qt(offscreen=True)
    except AfviewerError as missing_library:
        sys.exit(str(missing_library))
