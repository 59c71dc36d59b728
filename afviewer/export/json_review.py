"""The whole review as JSON."""

import json
import math
from dataclasses import asdict
from pathlib import Path
from typing import Any

from afviewer.export.csv_tables import exported_segments
from afviewer.export.options import Subject
from afviewer.review.edits import Action
from afviewer.review.rates import heart_rates
from afviewer.review.summary import Summary
from afviewer.review.tables import Table, episode_table


def write_json(subject: Subject, path: Path) -> None:
    state, dated = subject.state, not subject.options.anonymous
    source, summary, signed = state.analysis.source, Summary.of(state), state.signature
    rates = {"in_af": heart_rates(state, True), "outside_af": heart_rates(state, False)}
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
        "reviewed_only": state.reviewed_only,
        "summary": {
            "analysed_s": summary.analysed_s,
            "af_s": summary.af_s,
            "af_burden": summary.burden,
            "regular_af_s": summary.regular_af_s,
            "reviewed_s": summary.reviewed_s,
            "heart_rate": {name: found and asdict(found) for name, found in rates.items()},
        },
        "signature": signed
        and {
            "reviewer": signed.reviewer,
            "time": signed.time.isoformat() if dated else None,
            "conclusion": signed.changes[0].text,
        },
        "episodes": _rows(episode_table(state)),
        "short_runs": [asdict(run) for run in state.af_runs if not state.is_episode(run)],
        "findings": [
            asdict(f) | {"confirmed": state.verdict(f.kind, f.start_s, f.end_s) is Action.CONFIRM}
            for f in state.findings
        ],
        "symptoms": [{"time_s": time_s, "text": text} for time_s, text in state.symptoms],
        "edits": [
            {"reviewer": edit.reviewer, "time": edit.time.isoformat() if dated else None}
            | {name: getattr(change, name) for name in ("action", "start_s", "end_s", "label")}
            | {"text": change.words}
            for edit in state.in_force
            for change in edit.changes
        ],
        "segments": _rows(exported_segments(subject)),
        "provenance": state.analysis.provenance,
    }
    path.write_text(json.dumps(document, indent=1, allow_nan=False) + "\n", encoding="ascii")


def _rows(table: Table) -> list[dict[str, Any]]:
    columns = (
        [
            v if isinstance(v, str) else None if math.isnan(v) else round(v, 4)
            for v in column.tolist()
        ]
        for column in table.values()
    )
    return [dict(zip(table, row, strict=True)) for row in zip(*columns, strict=True)]
