"""Reads and writes the measurements of PR, QRS, QT and ST in a review file."""

import h5py
import numpy as np

from afviewer.analysis.delineation import Delineation, Mark, Quantity, Reason
from afviewer.review.storage.hdf5.columns import read_table, write_table

_DATASET = "delineation"


def write_delineation(group: h5py.Group, delineation: Delineation | None) -> None:
    """Write a table with a row for each epoch, or nothing if the analysis measured none."""
    if delineation is None:
        return
    reason_names = np.array([reason.name.lower() for reason in Reason], bytes)
    table = {
        "start_s": delineation.edges_s[:-1],
        "end_s": delineation.edges_s[1:],
        "rr_ms": delineation.rr_ms,
        "paced": delineation.paced,
        **{f"{mark.name.lower()}_ms": delineation.marks_ms[:, mark] for mark in Mark},
    }
    for quantity in Quantity:
        table[quantity.name.lower()] = reason_names[delineation.reasons[:, quantity]]
    for lead, st_uv in enumerate(delineation.st_uv.T):
        low_uv, high_uv = delineation.qrs_extremes_uv[:, lead].T
        table |= {
            f"st_uv_{lead}": st_uv,
            f"qrs_low_uv_{lead}": low_uv,
            f"qrs_high_uv_{lead}": high_uv,
        }
    write_table(group, _DATASET, table)
    group[_DATASET].attrs["network_sha256"] = np.bytes_(delineation.network_sha256)


def read_delineation(group: h5py.Group, lead_count: int) -> Delineation | None:
    """Read what `write_delineation` wrote. Raises KeyError if the table is damaged."""
    if _DATASET not in group:
        return None
    table = read_table(group, _DATASET)

    def by_lead(name: str) -> np.ndarray:
        return np.column_stack([table[f"{name}_{lead}"] for lead in range(lead_count)])

    def reason_codes(quantity: Quantity) -> np.ndarray:
        names, places = np.unique(table[quantity.name.lower()], return_inverse=True)
        return np.array([Reason[name.upper()] for name in names], np.int8)[places]

    return Delineation(
        edges_s=np.append(table["start_s"], table["end_s"][-1]),
        rr_ms=table["rr_ms"],
        paced=table["paced"],
        marks_ms=np.column_stack([table[f"{mark.name.lower()}_ms"] for mark in Mark]),
        reasons=np.column_stack([reason_codes(quantity) for quantity in Quantity]),
        st_uv=by_lead("st_uv"),
        qrs_extremes_uv=np.stack([by_lead("qrs_low_uv"), by_lead("qrs_high_uv")], axis=-1),
        network_sha256=group[_DATASET].attrs["network_sha256"].decode(),
    )
