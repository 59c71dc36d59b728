"""Scores as Markdown tables, which read well in a terminal too."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence

from afviewer.detection import SHIPPED
from afviewer.evaluation.corpus import HOLTER_SOURCES, RECORDS_SET_APART, RESTING_SOURCES
from afviewer.evaluation.counts import Scored
from afviewer.evaluation.figures import Figure, figures
from afviewer.labels import LABELS, BeatClass

_SEGMENT_FIGURES = {"se": "Se", "sp": "Sp", "ppv": "PPV", "f1": "F1"}
_EPISODE_FIGURES = {
    "episode_se": "Episode Se",
    "episode_ppv": "Episode PPV",
    "duration_se": "Duration Se",
    "duration_ppv": "Duration PPV",
}
_RUNS_OF_AF = {
    "run_se": "Episode Se",
    "run_ppv": "Episode PPV",
    "short_se": "AF of 10-30 s found",
    "false_runs_per_day": "False runs of 10 s a day",
    "duration_f1": "Duration F1",
    "af_as_flutter": "AF called flutter",
}
_OTHER_FIGURES = {
    "false_episodes_per_day": "False episodes per AF-free day",
    "burden_error": "Burden error",
    "calibration_error": "Calibration error",
    "beat_f1": "Beat F1",
}
_CLASS_FIGURES = {
    f"{c}_{key}": f"{c.letter} {title}"
    for c in (BeatClass.VENTRICULAR, BeatClass.SUPRAVENTRICULAR)
    for key, title in (("se", "Se"), ("ppv", "PPV"), ("f1", "F1"))
}
_RUN_FIGURES = {
    "paced_f1": "Paced F1",
    "false_paced_percent": "% paced in unpaced records",
    "runs_se": "V runs listed",
    "runs_ppv": "Listed V runs that are real",
    "svts_se": "SVTs of 5 s listed",
}
_ABLATION_FIGURES = {**_SEGMENT_FIGURES, "duration_f1": "Duration F1"} | {
    "false_episodes_per_day": _OTHER_FIGURES["false_episodes_per_day"]
}
_RULES = (
    "These are afviewer's scores, and differ from those of WFDB's bxb and epicmp: the first five "
    "minutes count, flutter and noise are excused, S is not scored within AF or flutter, and "
    "atrial and junctional escape beats are normal."
)


def report(variants: Mapping[str, Sequence[Scored]]) -> str:
    """Write the scores of the detector, and of any variants of it, as Markdown."""
    records = variants[SHIPPED]
    groups = grouped(records)
    by_group = {f"{name} ({len(group)})": figures(group) for name, group in groups.items()}
    means = {f"mean_{key}": title for key, title in _EPISODE_FIGURES.items()}
    sections = {
        "AF per 10 s segment (95% intervals over subjects)": _rows(by_group, _SEGMENT_FIGURES),
        "Runs of AF of any length": _rows(by_group, _RUNS_OF_AF),
        "Episodes of 30 s or more, pooled": _rows(by_group, _EPISODE_FIGURES),
        "Episodes of 30 s or more, mean over records": _rows(by_group, means),
        "False alarms, burden (mean absolute), calibration, beats": _rows(by_group, _OTHER_FIGURES),
        "What flutter is called (segments)": _flutter(records),
        "Records with errors, the worst first (segments)": _worst(records),
    }
    if with_beats := {
        name: f for name, f in by_group.items() if not math.isnan(f["beat_f1"].value)
    }:
        sections["Classes of beat"] = _rows(with_beats, _CLASS_FIGURES)
        sections["Pacing and runs"] = _rows(with_beats, _RUN_FIGURES)
    if len(variants) > 1:
        main = next(iter(groups))
        by_variant = {name: figures(grouped(scored)[main]) for name, scored in variants.items()}
        sections[f"Ablation on {main}"] = _rows(by_variant, _ABLATION_FIGURES)
    sections["Rules"] = _RULES
    if "afpdb" in groups:
        sections["Note"] = "The AF spans of afpdb are model-labelled, not its source's."
    return "\n\n".join(f"## {title}\n\n{body}" for title, body in sections.items())


def grouped(records: Sequence[Scored]) -> dict[str, list[Scored]]:
    """Group the records by pool, then by source, and last those that no pool may hold."""
    pooled = [record for record in records if record.entry.record not in RECORDS_SET_APART]
    sources = sorted({record.entry.source for record in pooled})
    pools: dict[str, Sequence[str]] = {
        "Holter": HOLTER_SOURCES,
        "Holter without afpdb": [source for source in HOLTER_SOURCES if source != "afpdb"],
        "resting": RESTING_SOURCES,
        "all": sources,
    }
    pools = {name: pool for name, pool in pools.items() if len(set(pool) & set(sources)) > 1}
    pools |= {source: [source] for source in sources}
    groups = {name: [r for r in pooled if r.entry.source in pool] for name, pool in pools.items()}
    return groups | {
        f"{r.entry.record}, apart": [r] for r in records if r.entry.record in RECORDS_SET_APART
    }


def table(head: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    """Lay rows out as a Markdown table with even columns."""
    cells = [[str(cell) for cell in row] for row in (head, *rows)]
    widths = [max(3, *map(len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])
    return "\n".join(f"| {' | '.join(map(str.ljust, row, widths))} |" for row in cells)


def format_figure(figure: Figure) -> str:
    """Write a figure with its interval, or a dash if there is none."""
    if math.isnan(figure.value):
        return "-"
    digits = 1 if figure.high > 1 else 3
    if figure.low == figure.high:  # one subject, or all alike: a bootstrap then tells nothing
        return f"{figure.value:.{digits}f} (no interval)"
    return "{:.{n}f} ({:.{n}f}-{:.{n}f})".format(*figure, n=digits)


def _rows(named: Mapping[str, Mapping[str, Figure]], columns: Mapping[str, str]) -> str:
    rows = [
        [name, *(format_figure(found[key]) for key in columns)] for name, found in named.items()
    ]
    return table(["", *columns.values()], rows)


def _flutter(records: Sequence[Scored]) -> str:
    totals = Counter({x: sum(r.counts.get(f"flutter_as_{x}", 0) for r in records) for x in LABELS})
    return ", ".join(f"{x} {n:.0f}" for x, n in totals.most_common() if n) or "No flutter."


def _worst(records: Sequence[Scored]) -> str:
    ranked = sorted(records, key=lambda record: -record.counts["fp"] - record.counts["fn"])
    rows = [
        [record.entry.record, *(f"{record.counts[key]:.0f}" for key in ("fn", "fp", "tp", "tn"))]
        for record in ranked
        if record.counts["fp"] + record.counts["fn"]
    ]
    head = ["Record", "Missed", "False", "Found", "Rightly not AF"]
    return table(head, rows) if rows else "None."
