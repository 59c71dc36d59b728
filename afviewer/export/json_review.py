"""This writer gives the whole review as JSON."""

import json
from dataclasses import asdict
from pathlib import Path

from afviewer.export.csv_tables import exported_segments
from afviewer.export.options import ExportContext
from afviewer.measurements.figures import review_figures, table_rows
from afviewer.presentation.conclusion import draft_conclusion
from afviewer.presentation.signed_figures import FigureMatch
from afviewer.review.log.edits import Action, Change
from afviewer.review.tables import with_bulk_column

_FIGURES_ARE = {FigureMatch.EXTENDED: "extended", FigureMatch.NOT_KEPT: "worked_out_anew"}


def write_json(context: ExportContext, path: Path) -> None:
    """Write a review's figures, episodes, findings, edits and segments as one JSON document."""
    state, dated = context.state, not context.options.anonymous
    source, signed, check = state.analysis.source, state.signature, context.figure_check
    figures = (
        check.signed["numbers"] if check.match is FigureMatch.CHANGED else review_figures(state)
    )
    document = {
        "recording": {
            "name": source.path.name,
            "duration_s": source.duration_s,
            "start": source.start and source.start.isoformat(),
            "start_time": source.start_time and source.start_time.isoformat(),
            "leads": source.leads,
            "synthetic": source.synthetic,
            "warnings": source.warnings,
        },
        "patient": asdict(state.patient) if dated else None,
        "limits": asdict(state.limits),
        "reviewed_only": state.reviewed_only,
        **figures,
        "draft_conclusion": draft_conclusion(state),
        "signature": signed
        and {
            "reviewer": signed.reviewer,
            "account": signed.account or None,
            "time": signed.time.isoformat() if dated else None,
            "conclusion": signed.conclusion,
            "figures": _FIGURES_ARE.get(check.match, "as_signed"),
        },
        "edits": [
            {"reviewer": edit.reviewer, "time": edit.time.isoformat() if dated else None}
            | {name: getattr(change, name) for name in ("action", "start_s", "end_s", "label")}
            | {"text": change.words, "origin": change.origin, "detail": _detail(change)}
            for edit in state.in_force
            for change in edit.changes
        ],
        "segments": table_rows(with_bulk_column(state, exported_segments(context))),
        "provenance": state.analysis.provenance,
    }
    path.write_text(json.dumps(document, indent=1, allow_nan=False) + "\n", encoding="ascii")


def _detail(change: Change) -> str:
    """Return a change's detail, but no signature's digest, as that identifies the recording."""
    return "" if change.action is Action.SIGN else change.detail
