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
from afviewer.records.formats.wfdb.header import ABSENT, Header, read_header
from afviewer.records.formats.wfdb.signals import SignalFiles

SCHEME = "physionet:"
Progress = Callable[[str, float], object]  # a file's name, and the share of it that is here

_ADDRESS = re.compile(
    r"(?P<database>[\w-]+)(?:/(?P<version>\d+(?:\.\d+)+[a-z]?))?(?P<record>(?:/\w[\w-]*)+)(?:\.hea)?"
)
_PLAIN_NAME = re.compile(r"\w[\w.-]*")
_WEB_PAGE = re.compile(rb"(\xef\xbb\xbf)?\s*<(!doctype|html|head|\?xml)", re.IGNORECASE)
_CHECKED = b"checked"
_TIMEOUTS_S = (4, 20)  # to connect, and between bytes
_USUAL_VERSION = "1.0.0"


def is_remote(path: str | os.PathLike[str]) -> bool:
    return str(path).lower().startswith(SCHEME)


def cache_folder() -> Path:
    return platformdirs.user_cache_path("afviewer", appauthor=False) / "physionet"


def download(address: str, progress: Progress = lambda name, share: None) -> Path:
    """The record's header in the cache. Only what is not yet there is fetched."""
    if not (parts := _ADDRESS.fullmatch(address[len(SCHEME) :].replace("\\", "/"))):
        raise RecordingError(
            f"{address}: give it as {SCHEME}DATABASE/RECORD, such as {SCHEME}afdb/04015."
        )
    remote = f"{parts['database']}/{parts['version'] or _USUAL_VERSION}{parts['record']}"
    stem = cache_folder() / remote
    header, whole = stem.with_name(f"{stem.name}.hea"), stem.with_name(f".{stem.name}.whole")
    if not (whole.exists() and whole.read_bytes() == _CHECKED and header.exists()):
        stem.parent.mkdir(parents=True, exist_ok=True)
        folder = _Folder(address, remote.rpartition("/")[0], stem.parent, progress)
        main = folder.header(header.name)
        for part in [
            folder.header(f"{name}.hea") for name, _ in main.segments if name != ABSENT
        ] or [main]:
            folder.signals(part)
        if not whole.exists() or _is_web_page(stem.with_name(f"{stem.name}.atr")):
            folder.fetch(f"{stem.name}.atr", needed=False)
        whole.write_bytes(_CHECKED)
    return header


@dataclass(frozen=True, slots=True)
class _Folder:
    """A folder of PhysioNet and its copy, which keeps nothing that is not what was asked for."""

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
        """A body without a stated length shows only against the header that it was cut."""
        names = sorted({signal.file_name for signal in header.signals} - {ABSENT})
        for _ in range(2):  # the first time, the files may be those of an earlier try
            paths = [self.fetch(name) for name in names]
            if self.complete.issuperset(names) or not _falls_short(header):
                return
            for path in paths:
                path.unlink()
        raise RecordingError(f"{self.address}: the download broke off. Try again.")

    def fetch(self, name: str, needed: bool = True) -> Path:
        if not _PLAIN_NAME.fullmatch(name):
            raise RecordingError(
                f"{self.address}: its header names a file outside its folder: {name}."
            )
        path = self.local / name
        if path.exists() and not _is_web_page(path):
            return path
        path.unlink(missing_ok=True)
        size = _save(f"{self.remote}/{name}", path, self.address, self.progress)
        if _is_web_page(path):
            path.unlink()
            raise RecordingError(
                f"{self.address}: a web page came in place of {name}. The network or the "
                "database may want a login."
            )
        if size is None and needed:
            raise RecordingError(
                f"{self.address}: PhysioNet has no {name} there. For a version other than "
                f"{_USUAL_VERSION}, give {SCHEME}DATABASE/VERSION/RECORD."
            )
        if size and size == path.stat().st_size:
            self.complete.add(name)
        return path


def _falls_short(header: Header) -> bool:
    try:
        return SignalFiles(header, header.frames or 0).frames < (header.frames or 0)
    except RecordingError:
        return True


def _is_web_page(path: Path) -> bool:
    with suppress(FileNotFoundError), path.open("rb") as file:
        return bool(_WEB_PAGE.match(file.read(512)))
    return False


def _save(remote: str, path: Path, address: str, progress: Progress) -> int | None:
    """The size that the server stated, or 0; None if it has no such file."""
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
                    f"{address}: PhysioNet answered {response.status_code} {response.reason}."
                )
            size, done = int(response.headers.get("Content-Length", 0)), 0
            with replaced_atomically(path) as draft, draft.open("wb") as file:
                for part in response.iter_content(1 << 16):
                    done += file.write(part)
                    progress(path.name, min(done / size, 1) if size else 0)
    except requests.RequestException as error:
        raise RecordingError(
            f"{address}: PhysioNet cannot be reached, or broke off. Are you offline?"
        ) from error
    except OSError as error:
        raise RecordingError(
            f"{address}: it cannot be saved in {path.parent}: {cause(error)}."
        ) from error
    return size
