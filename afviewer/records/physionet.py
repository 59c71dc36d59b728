"""Fetches `physionet:afdb/04015` into a cache. This is the program's only use of the network."""

import os
import re
from collections.abc import Callable
from pathlib import Path

import platformdirs

from afviewer.errors import RecordingError, cause
from afviewer.files import replaced_atomically
from afviewer.records.wfdb_header import read_header

SCHEME = "physionet:"
Progress = Callable[[str, float], object]  # a file's name, and the share of it that is here

_ADDRESS = re.compile(
    r"(?P<database>[\w-]+)(?:/(?P<version>\d+\.\d+\.\d+))?(?P<record>(?:/\w[\w-]*)+)(?:\.hea)?"
)
_PLAIN_NAME = re.compile(r"\w[\w.-]*")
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

    def fetch(name: str, needed: bool = True) -> Path:
        if not _PLAIN_NAME.fullmatch(name):
            raise RecordingError(f"{address}: its header names a file outside its folder: {name}.")
        path = stem.with_name(name)
        if (
            not path.exists()
            and not _save(f"{remote.rpartition('/')[0]}/{name}", path, address, progress)
            and needed
        ):
            raise RecordingError(
                f"{address}: PhysioNet has no {name} there. For a version other than "
                f"{_USUAL_VERSION}, give {SCHEME}DATABASE/VERSION/RECORD."
            )
        return path

    if not whole.exists():
        stem.parent.mkdir(parents=True, exist_ok=True)
        main = read_header(fetch(header.name))
        segments = [read_header(fetch(f"{name}.hea")) for name, _ in main.segments if name != "~"]
        for name in sorted(
            {s.file_name for part in (main, *segments) for s in part.signals} - {"~"}
        ):
            fetch(name)
        fetch(f"{stem.name}.atr", needed=False)
        whole.touch()
    return header


def _save(remote: str, path: Path, address: str, progress: Progress) -> bool:
    """False if the server has no such file."""
    # wfdb says where PhysioNet is. Its own download has neither a timeout nor progress.
    import requests
    from wfdb.io.download import config

    base = os.environ.get("AFVIEWER_PHYSIONET", config.db_index_url).rstrip("/")
    try:
        with requests.get(f"{base}/{remote}", stream=True, timeout=_TIMEOUTS_S) as response:
            if response.status_code == requests.codes.not_found:
                return False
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
    return True
