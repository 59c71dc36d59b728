"""Reports how an ensemble does on the held-out patients, and who was in which part."""

from pathlib import Path

import numpy as np

from afviewer.cohort.ensemble import ENSEMBLE_METHODS, Ensemble, combine_members
from afviewer.cohort.loading import Cohort
from afviewer.cohort.scores import score_figures
from afviewer.cohort.splitting import HELD_OUT, OVER_CAP, patient_numbers
from afviewer.evaluation.report import format_figure, table
from afviewer.export.csv_tables import write_table
from afviewer.files import replaced_atomically

_PARTS = {HELD_OUT: "held out", OVER_CAP: "over the cap"}


def report(cohort: Cohort, ensemble: Ensemble, folder: Path) -> str:
    """Write `report.md` and `records.csv` into a folder, and return the text of the first."""
    held_out = cohort.parts == HELD_OUT
    outcomes = cohort.outcomes
    patients = patient_numbers(cohort.rows)
    members = [
        ensemble.predict(signals.astype(np.float32)).members for signals in cohort.signals[held_out]
    ]
    scores = {
        name: np.array([combine_members(probabilities, name) for probabilities in members])
        for name in ENSEMBLE_METHODS
    }
    figures = {
        name: score_figures(scores[name], outcomes[held_out], patients[held_out])
        for name in ENSEMBLE_METHODS
    }
    parts = np.array([_PARTS.get(part, f"fold {part + 1}") for part in cohort.parts.tolist()])
    sizes = [
        [
            name,
            len(set(patients[parts == name])),
            np.sum(parts == name),
            outcomes[parts == name].sum(),
        ]
        for name in np.unique(parts)
    ]
    split_note = "The table says who is held out."
    if cohort.rows[0].held_out is None:
        split_note = (
            "The table has no column `split`, so the held-out patients were drawn at random."
        )
    chosen = ensemble.card.joining
    text = "\n\n".join(
        [
            f"Leads {', '.join(cohort.leads)}, at {cohort.fs} Hz. {split_note}",
            table(["Part", "Patients", "Records", "With the outcome"], sizes),
            "Per held-out record, with 95% intervals over patients:",
            table(
                ["Ensemble", *figures[chosen]],
                [
                    [
                        f"{name} (saved)" if name == chosen else name,
                        *map(format_figure, by_name.values()),
                    ]
                    for name, by_name in figures.items()
                ],
            ),
        ]
    )
    score = np.full(len(held_out), np.nan)
    score[held_out] = scores[chosen]
    with replaced_atomically(folder / "records.csv") as draft:
        files, ids = np.array([(str(row.path), row.patient) for row in cohort.rows]).T
        write_table(
            {
                "file": files,
                "patient": ids,
                "outcome": outcomes * 1.0,
                "part": parts,
                "score": score,
            },
            draft,
        )
    with replaced_atomically(folder / "report.md") as draft:
        draft.write_text(text + "\n", encoding="utf-8")
    return text
