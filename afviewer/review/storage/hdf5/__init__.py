"""Reads and writes the layout of a review file, as docs/review-file.md describes it."""

from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import h5py

from afviewer.analysis import Analysis, Source
from afviewer.language import _
from afviewer.review.log.edits import FORMAT_VERSION, Action, Log
from afviewer.review.log.signing import SignedVersion
from afviewer.review.state import State
from afviewer.review.storage.hdf5.analysis import read_analysis, source_from, write_analysis
from afviewer.review.storage.hdf5.columns import read_json, write_json
from afviewer.review.storage.hdf5.edits import read_log, write_log

FORMAT = "afviewer review"


class OtherFormat(Exception):
    """The file is sound HDF5, but not a review that this version may read or replace."""


class Outline(NamedTuple):
    """An outline holds the parts of a review file that are quick to read at any size."""

    source: Source
    digest: str  # of the analysis; of another kind in version 2, and empty in version 1
    log: Log


def write(file: h5py.File, state: State, folder: Path) -> None:
    """Write a review into an empty HDF5 file. The recording's path is kept relative to `folder`."""
    file.attrs.update(format=FORMAT, version=FORMAT_VERSION)
    write_analysis(file, state, folder)
    write_log(file, state.log)
    signed = []
    for version in state.signed_versions:
        as_signed = state.as_signed(version)
        digest = _digest_as_signed(as_signed)
        is_superseded = version.analysis.digest != state.analysis.digest
        if is_superseded and f"superseded/{digest}" not in file:
            write_analysis(file.create_group(f"superseded/{digest}"), as_signed, folder)
        signed.append(
            {
                "analysis": digest,
                "shortest_episode_s": version.shortest_episode_s,
                "edits": version.edit_ids,
                "figures": version.figures,
            }
        )
    write_json(file, "signed", signed)


def read_outline(file: h5py.File, folder: Path) -> Outline:
    """Read a review's recording, digest and log, but not its analysis."""
    about = _about(file)
    return Outline(source_from(about["recording"], folder), about.get("digest", ""), read_log(file))


def read(file: h5py.File, folder: Path) -> State:
    """Read a whole review of any version. `folder` is where its file is."""
    shortest_s = _about(file)["shortest_episode_s"]
    state = State(read_analysis(file, folder), read_log(file), shortest_s, analysis_is_new=False)
    if file.attrs["version"] == 1:
        return _with_signature_of_version_1(state)
    superseded = {
        digest: read_analysis(group, folder) for digest, group in file.get("superseded", {}).items()
    }

    def analysis_with(digest: str) -> Analysis:
        if digest in superseded:
            return superseded[digest]
        if digest == state.analysis.digest or digest == state.analysis.format_2_digest:
            return state.analysis
        raise ValueError(_("an analysis that was signed is missing"))

    versions = (
        SignedVersion(
            analysis_with(entry["analysis"]),
            entry["shortest_episode_s"],
            tuple(entry["edits"]),
            entry.get("figures"),
        )
        for entry in read_json(file, "signed")
    )
    return replace(state, signed_versions=tuple(versions))


def _digest_as_signed(signed: State) -> str:
    """Return the digest that names a signed analysis, of the kind that its signature holds."""
    is_of_format_2 = all(edit.changes[0].detail != signed.digest for edit in signed.log)
    return signed.analysis.format_2_digest if is_of_format_2 else signed.analysis.digest


def _about(file: h5py.File) -> Any:
    if file.attrs.get("format") != FORMAT:
        if "about" in file and "edits" in file:  # HDF5 keeps no checksum of an attribute's text
            raise ValueError(_("the name of its format is damaged"))
        raise OtherFormat(_("not an afviewer review"))
    if file.attrs["version"] > FORMAT_VERSION:
        raise OtherFormat(_("saved by a newer afviewer; upgrade to open it"))
    return read_json(file, "about")


def _with_signature_of_version_1(state: State) -> State:
    """Seal a version 1 signature if it is the last edit, which is when it held."""
    return state.sealed() if state.log and state.log[-1].changes[0].action is Action.SIGN else state
