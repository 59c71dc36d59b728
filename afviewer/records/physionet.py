"""Fetches `physionet:afdb/04015` into a cache. This is the program's only use of the network."""

import os
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import platformdirs

from afviewer.errors import RecordingError, cause
from afviewer.files import replaced_atomically
from afviewer.language import _
from afviewer.records.formats.wfdb.header import ABSENT, Header, read_header
from afviewer.records.formats.wfdb.signals import SignalFiles

SCHEME = "physionet:"
Progress = Callable[[str, float], object]  # a file's name, and the share of it that is here

_ADDRESS = re.compile(
    r"(?P<database>[\w-]+)(?:/(?P<version>\d+(?:\.\d+)+[a-z]?))?(?P<record>(?:/\w[\w-]*)+)(?:\.hea)?"
)
_SAFE_FILE_NAME = re.compile(r"\w[\w.-]*")
_WEB_PAGE = re.compile(rb"(\xef\xbb\xbf)?\s*<(!doctype|html|head|\?xml)", re.IGNORECASE)
_CHECKED = b"checked"
_TIMEOUTS_S = (4, 20)  # to connect, and between bytes
_USUAL_VERSION = "1.0.0"


def is_remote(path: str | os.PathLike[str]) -> bool:
    """Tell whether a path is an address such as `physionet:afdb/04015`."""
    return str(path).lower().startswith(SCHEME)


def cache_folder() -> Path:
    """Return the folder that keeps the downloaded records."""
    return platformdirs.user_cache_path("afviewer", appauthor=False) / "physionet"


def download(address: str, progress: Progress = lambda name, share: None) -> Path:
    """Fetch what the cache lacks of a record, and return the path of its header there."""
    if not (parts := _ADDRESS.fullmatch(address[len(SCHEME) :].replace("\\", "/"))):
        raise RecordingError(
            _("{address}: give it as {scheme}DATABASE/RECORD, such as {scheme}afdb/04015.").format(
                address=address, scheme=SCHEME
            )
        )
    remote = f"{parts['database']}/{parts['version'] or _USUAL_VERSION}{parts['record']}"
    stem = cache_folder() / remote
    header, complete_marker = (
        stem.with_name(f"{stem.name}.hea"),
        stem.with_name(f".{stem.name}.whole"),
    )
    if not (
        complete_marker.exists() and complete_marker.read_bytes() == _CHECKED and header.exists()
    ):
        stem.parent.mkdir(parents=True, exist_ok=True)
        folder = _Folder(address, remote.rpartition("/")[0], stem.parent, progress)
        main = folder.header(header.name)
        for part in [
            folder.header(f"{name}.hea") for name, __ in main.segments if name != ABSENT
        ] or [main]:
            folder.signals(part)
        if not complete_marker.exists() or _is_web_page(stem.with_name(f"{stem.name}.atr")):
            folder.fetch(f"{stem.name}.atr", needed=False)
        complete_marker.write_bytes(_CHECKED)
    return header


@dataclass(frozen=True, slots=True)
class _Folder:
    """Copies files of a PhysioNet folder, and keeps none that is not what was asked for."""

    address: str
    remote: str
    local: Path
    progress: Progress
    complete: set[str] = field(default_factory=set)  # as long as the server said that they are

    def header(self, name: str) -> Header:
        path = self.fetch(name)
        try:
            return read_header(path)
        except RecordingError:
            path.unlink()
            raise

    def signals(self, header: Header) -> None:
        """Fetch a header's signal files, and check them against the length that it promises."""
        names = sorted({signal.file_name for signal in header.signals} - {ABSENT})
        for __ in range(2):  # the first time, the files may be those of an earlier try
            paths = [self.fetch(name) for name in names]
            if self.complete.issuperset(names) or not _is_cut_short(header):
                return
            for path in paths:
                path.unlink()
        raise RecordingError(
            _("{address}: the download broke off. Try again.").format(address=self.address)
        )

    def fetch(self, name: str, needed: bool = True) -> Path:
        if not _SAFE_FILE_NAME.fullmatch(name):
            raise RecordingError(
                _("{address}: its header names a file outside its folder: {name}.").format(
                    address=self.address, name=name
                )
            )
        path = self.local / name
        if path.exists() and not _is_web_page(path):
            return path
        path.unlink(missing_ok=True)
        size = _save(f"{self.remote}/{name}", path, self.address, self.progress)
        if _is_web_page(path):
            path.unlink()
            raise RecordingError(
                _(
                    "{address}: a web page came in place of {name}. The network or the database "
                    "may want a login."
                ).format(address=self.address, name=name)
            )
        if size is None and needed:
            raise RecordingError(
                _(
                    "{address}: PhysioNet has no {name} there. For a version other than "
                    "{usual_version}, give {scheme}DATABASE/VERSION/RECORD."
                ).format(
                    address=self.address, name=name, usual_version=_USUAL_VERSION, scheme=SCHEME
                )
            )
        if size and size == path.stat().st_size:
            self.complete.add(name)
        return path


def _is_cut_short(header: Header) -> bool:
    try:
        return SignalFiles(header, header.frames or 0).frames < (header.frames or 0)
    except RecordingError:
        return True


def _is_web_page(path: Path) -> bool:
    with suppress(FileNotFoundError), path.open("rb") as file:
        return bool(_WEB_PAGE.match(file.read(512)))
    return False


def _save(remote: str, path: Path, address: str, progress: Progress) -> int | None:
    """Download a file, and return its stated size, 0 if none is stated, or None if it is absent."""
    # wfdb says where PhysioNet is. Its own download has neither a timeout nor progress.
    import requests
    from wfdb.io.download import config

    base = os.environ.get("AFVIEWER_PHYSIONET", config.db_index_url).rstrip("/")
    try:
        with requests.get(f"{base}/{remote}", stream=True, timeout=_TIMEOUTS_S) as response:
            if response.status_code == requests.codes.not_found:
                return None
            if not response.ok:
                raise RecordingError(
                    _("{address}: PhysioNet answered {status_code} {reason}.").format(
                        address=address, status_code=response.status_code, reason=response.reason
                    )
                )
            size, done = int(response.headers.get("Content-Length", 0)), 0
            with replaced_atomically(path) as draft, draft.open("wb") as file:
                for part in response.iter_content(1 << 16):
                    done += file.write(part)
                    progress(path.name, min(done / size, 1) if size else 0)
    except requests.RequestException as error:
        raise RecordingError(
            _("{address}: PhysioNet cannot be reached, or broke off. Are you offline?").format(
                address=address
            )
        ) from error
    except OSError as error:
        raise RecordingError(
            _("{address}: it cannot be saved in {parent}: {cause}.").format(
                address=address, parent=path.parent, cause=cause(error)
            )
        ) from error
    return size
