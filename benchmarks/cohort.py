"""`afviewer cohort train` on AF against the rest in chapman and ptbxl, with `test` held out.

    python benchmarks/cohort.py FOLDER [real|shuffled ...]

Shuffled outcomes have to give an AUC of about 0.5, or something leaks. It resumes.
"""

import csv
import sys
from pathlib import Path

import numpy as np
from common import DATA

import afviewer.cli
from afviewer.cohort.signals import LEAD_SETS, read_leads
from afviewer.errors import RecordingError
from afviewer.evaluation.corpus import list_corpus
from afviewer.evaluation.reference import Rhythm


def usable(entry) -> bool:
    try:
        read_leads(afviewer.open_recording(entry.stem), LEAD_SETS[8], 128)
    except RecordingError as error:
        print(f"Left out: {error}")
        return False
    return True


def main() -> None:
    (folder := Path(sys.argv[1])).mkdir(parents=True, exist_ok=True)
    entries = [
        e for e in list_corpus(DATA / "corpus") if e.source in ("chapman", "ptbxl") and usable(e)
    ]
    is_af = np.array([entry.reference(10).rhythm.at(5) == Rhythm.AF for entry in entries])
    outcomes = {"real": is_af, "shuffled": np.random.default_rng(0).permutation(is_af)}
    for name in sys.argv[2:] or outcomes:
        with (table := folder / f"{name}.csv").open("w", newline="") as file:
            rows = [
                (e.stem.absolute(), e.subject, int(yes), e.split)
                for e, yes in zip(entries, outcomes[name], strict=True)
            ]
            csv.writer(file).writerows([("file", "patient", "outcome", "split"), *rows])
        print(f"\n## {name} outcomes\n", flush=True)
        assert afviewer.cli.main(["cohort", "train", str(table), "--out", str(folder / name)]) == 0


if __name__ == "__main__":
    main()
