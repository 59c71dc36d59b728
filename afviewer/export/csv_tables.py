"""The segments and the episodes as CSV."""

import csv
import math
from pathlib import Path

from afviewer.review.state import State
from afviewer.review.tables import Table, episode_table, segment_table


def write_segments(state: State, path: Path) -> None:
    _write(segment_table(state), path)


def write_episodes(state: State, path: Path) -> None:
    _write(episode_table(state), path)


def _write(table: Table, path: Path) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(table)
        writer.writerows(zip(*(map(_cell, c.tolist()) for c in table.values()), strict=True))


def _cell(value: float | str) -> str:
    if isinstance(value, str):
        return value
    return "" if math.isnan(value) else f"{value:.4f}".rstrip("0").rstrip(".")
