"""This package exports a review, with one writer for each format."""

import codecs
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path

from afviewer.analysis.source import READER_VERSION
from afviewer.errors import AfviewerError, cause
from afviewer.export.annotations import write_edf, write_wfdb
from afviewer.export.anonymity import without_identities
from afviewer.export.csv_tables import (
    write_beats,
    write_episodes,
    write_flutter,
    write_measurements,
    write_p_waves,
    write_segments,
)
from afviewer.export.json_review import write_json
from afviewer.export.options import DICOM_PREAMBLE, ExportContext, ExportOptions
from afviewer.files import real_path, replaced_atomically
from afviewer.language import ENGLISH, N_, _, speaking
from afviewer.locating.opening import RecordingLost, RecordingMisread, recording_of_review
from afviewer.presentation.signed_figures import NOTHING_TO_CHECK, FigureMatch, check_figures
from afviewer.records import is_recording_file
from afviewer.records.formats.wfdb.annotations import is_afviewer_annotation_file
from afviewer.review.state import State
from afviewer.review.storage.review_file import is_review
from afviewer.review.tables import Table


@dataclass(frozen=True, slots=True)
class Format:
    """A format has a title for the window, a suffix for its files, and a writer."""

    title: str
    suffix: str
    write: Callable[[ExportContext, Path], None]
    needs_p_waves: bool = False
    needs_delineation: bool = False


def _write_report(context: ExportContext, path: Path) -> None:
    from afviewer.export.report import write_report  # reportlab is slow to import

    write_report(context, path)


def _write_dicom(context: ExportContext, path: Path) -> None:
    from afviewer.export.dicom import write_dicom  # and so is pydicom

    write_dicom(context, path)


FORMATS = {
    "pdf": Format(N_("Report (PDF)"), ".report.pdf", _write_report),
    "dicom": Format(N_("Report (DICOM)"), ".report.dcm", _write_dicom),
    "segments": Format(N_("Segments (CSV)"), ".segments.csv", write_segments),
    "episodes": Format(N_("AF episodes (CSV)"), ".episodes.csv", write_episodes),
    "flutter": Format(N_("Periods of flutter (CSV)"), ".flutter.csv", write_flutter),
    "beats": Format(N_("Beats (CSV)"), ".beats.csv", write_beats),
    "p_waves": Format(N_("P waves (CSV)"), ".p_waves.csv", write_p_waves, needs_p_waves=True),
    "measurements": Format(
        N_("PR, QRS, QT and ST (CSV)"),
        ".measurements.csv",
        write_measurements,
        needs_delineation=True,
    ),
    "json": Format(N_("Everything (JSON)"), ".afreview.json", write_json),
    "wfdb": Format(N_("Annotations (WFDB)"), ".af", write_wfdb),
    "edf": Format(N_("Annotations (EDF+)"), ".annotations.edf", write_edf),
}


_BEGINNINGS_OF_EXPORTS = (
    *(b"start_s,end_s,p_af,", b"start_s,end_s,duration_s,", b"recording,status,duration_s,"),
    *(b"file,score,answer,", b"time_s,class,rr_s,", b"time_s,conducted", b"start_s,end_s,rr_ms,"),
    *(b'{\n "recording"', b'{\r\n "recording"', b"%PDF", b"\x89PNG", b"<?xml"),
)


def export(
    state: State,
    review_path: Path,
    format_name: str,
    path: Path,
    options: ExportOptions,
    columns: Table | None = None,
) -> list[str]:
    """Write a review in one of FORMATS, and return any warnings about it.

    If that fails, AfviewerError is raised and the file is as it was.
    """
    if not state.analysis.complete:
        raise AfviewerError(
            _("{path}: not written, as the analysis is unfinished. Analyse it again.").format(
                path=path
            )
        )
    if FORMATS[format_name].needs_p_waves and not state.rules.marks_p_waves:
        raise AfviewerError(
            _(
                "{path}: not written, as the detector that made this analysis did not look "
                "for P waves. Analyse the recording again with the current models."
            ).format(path=path)
        )
    if FORMATS[format_name].needs_delineation and state.delineation is None:
        raise AfviewerError(
            _(
                "{path}: not written, as this analysis did not measure PR, QRS, QT and ST. "
                "Analyse the recording again."
            ).format(path=path)
        )
    context = export_context(state, review_path, options, columns)
    with exported(path) as draft, speaking(ENGLISH):  # the report has a language of its own
        FORMATS[format_name].write(context, draft)
    note = check_figures(state).note
    if state.signature and options.reviewed_only:
        note = _("it was signed whole, so an export of a part is not signed.")
    return ([f"{review_path}: {note}"] if note else []) + _misreading(state, context)


def _misreading(state: State, context: ExportContext) -> list[str]:
    """Return a warning if the release that made a review may have misread its recording."""
    if state.analysis.source.reader_version < READER_VERSION:
        try:
            context.open_recording()
        except RecordingLost as error:
            return [str(error)] if isinstance(error, RecordingMisread) else []
    return []


def export_context(
    state: State, review_path: Path, options: ExportOptions, columns: Table | None = None
) -> ExportContext:
    """Return what a writer is given, which is only what the options let out."""
    open_recording = cache(partial(recording_of_review, state.analysis, review_path))
    check = NOTHING_TO_CHECK if options.reviewed_only else check_figures(state)
    # The kept figures have names and dates in them, and a preview shows what would be signed now.
    if check.match is FigureMatch.CHANGED and (options.anonymous or options.draft_conclusion):
        state, check = state.unsigned(), NOTHING_TO_CHECK
    if options.anonymous:
        check = check._replace(signed={})
        state, options = (
            without_identities(state),
            replace(options, heading="", draft_conclusion=None),
        )
    state = replace(state, reviewed_only=options.reviewed_only)
    return ExportContext(state, options, open_recording, columns or {}, check)


@contextmanager
def exported(path: Path) -> Iterator[Path]:
    """Yield a draft that then becomes the file, unless that replaces a recording or review."""
    try:
        real = real_path(path)
        if real.is_file() and not _is_export(real) and (is_review(real) or is_recording_file(real)):
            raise AfviewerError(
                _(
                    "{path}: not written, as that would replace a recording, annotations or a "
                    "review."
                ).format(path=path)
            )
        with replaced_atomically(path) as draft:
            yield draft
    except (OSError, RuntimeError) as error:  # the second is a loop of links
        raise AfviewerError(
            _("{path}: it cannot be written: {cause}.").format(path=path, cause=cause(error))
        ) from error


def _is_export(path: Path) -> bool:
    """Say whether afviewer exported a file, which could pass for a recording or annotations."""
    with path.open("rb") as file:
        head = file.read(256).removeprefix(codecs.BOM_UTF8)
    is_exported_edf = b" afviewer " in head[88:168] and head[252:] == b"1   "
    is_exported_dicom = head.startswith(DICOM_PREAMBLE)
    return (
        head.startswith(_BEGINNINGS_OF_EXPORTS)
        or is_exported_edf
        or is_exported_dicom
        or is_afviewer_annotation_file(path)
    )
