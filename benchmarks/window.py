"""The window on one day and on fourteen, beside mne-qt-browser. Run it under a display:

xvfb-run -s "-screen 0 1920x1080x24" python benchmarks/window.py
"""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from importlib.util import find_spec
from itertools import pairwise
from pathlib import Path

from common import own_home, peak_mb, write_days

from afviewer.findings.decisions import confirmation
from afviewer.findings.terms import Role

SIZE = (1600, 900)
RECLASSIFIED = 20_000
BETWEEN_EDITS_S = 0.5  # as a quick reader works


def timed(app, step: Callable[[int], object], count: int, pause_s: float = 0.03) -> float:
    """The 95th percentile in ms of a step and its painting. Nothing is waited for between steps."""
    times = []
    for i in range(count):
        began = time.perf_counter()
        step(i)
        app.processEvents()
        times.append(1000 * (time.perf_counter() - began))
        pause(app, pause_s)
    return sorted(times)[int(0.95 * count)]


def wait(app, condition: Callable[[], object]) -> None:
    while not condition():
        app.processEvents()
        time.sleep(0.001)


def pause(app, seconds: float) -> None:
    until = time.perf_counter() + seconds
    wait(app, lambda: time.perf_counter() > until)


def ours(header: Path, launched: float) -> dict[str, float]:
    import afviewer.cli.view  # noqa: F401 - as the command does
    from afviewer.ui.strip.strip import Strip
    from afviewer.ui.window.app import application
    from afviewer.ui.window.main_window import MainWindow

    painted, draw = [], Strip.drawForeground
    Strip.drawForeground = lambda *args: (draw(*args), painted.append(time.time()))
    app, window = application(), MainWindow()
    window.opener.open(header)
    window.resize(*SIZE)
    window.show()
    wait(app, lambda: painted)
    session, turns = window.workspace.session, []
    wait(app, lambda: turns.append(time.perf_counter()) or session.state.analysis.complete)
    wait(
        app,
        lambda: (
            turns.append(time.perf_counter())
            or (window.workspace.drawn and not (session.autosave.pending or session.offering.busy))
        ),
    )
    view, relabel = session.view, window.menus.action("relabel_as_flutter")
    window.workspace.show_strip()

    figures = {
        "Launch to first trace, s": painted[0] - launched,
        "Longest stall during the analysis, ms": longest_ms(turns),
        "Scroll step, p95 ms": timed(app, lambda i: view.scroll(view.width_s / 4), 200),
        "Jump, p95 ms": timed(app, lambda i: view.go_to(i * 0.618 % 1 * view.duration_s), 60),
        "Relabel and redraw, p95 ms": timed(app, lambda i: relabel.trigger(), 40, BETWEEN_EDITS_S),
    }
    findings = [item for item in session.items if item.kind.role is Role.FINDING]
    figures["Confirm a finding and redraw, p95 ms"] = timed(
        app,
        lambda i: session.edit(confirmation(session.state, findings[i % len(findings)])),
        40,
        BETWEEN_EDITS_S,
    )
    wait(app, lambda: not session.autosave.pending)
    began = time.perf_counter()
    relabel.trigger()
    wait(app, lambda: not session.autosave.pending)
    figures["Edit to saved, s"] = time.perf_counter() - began
    figures["Peak memory, MB"] = peak_mb()
    wait(app, lambda: not session.offering.busy)
    heat, began = window.workspace.strip.heat, time.perf_counter()
    heat.toggle()
    wait(app, lambda: heat.heats)
    app.processEvents()
    figures["Heat, key to painted, ms"] = 1000 * (time.perf_counter() - began)
    heat.toggle()
    figures |= in_thumbnails(app, window.workspace)
    figures |= in_templates(app, window.workspace)
    assert "sklearn" not in sys.modules
    figures |= reporting(app, session)
    window.close()
    return figures


def in_thumbnails(app, workspace) -> dict[str, float]:
    """Open the events, the histograms and full disclosure, each until it is drawn."""
    session, turns = workspace.session, [time.perf_counter()]
    events, histograms = workspace.event_review, workspace.histogram_review
    steps = (
        (lambda: events.open(session.items[0]), lambda: workspace.event_page.grid.curves),
        (histograms.toggle, lambda: workspace.histogram_page.grid.curves),
        (workspace.toggle_disclosure, lambda: workspace.disclosure.curves),
    )
    for step, is_read in steps:
        step()
        wait(app, lambda is_read=is_read: turns.append(time.perf_counter()) or is_read())
        app.processEvents()
        turns.append(time.perf_counter())
        workspace.show_strip()
    return {"Longest stall in opening thumbnails and full disclosure, ms": longest_ms(turns)}


def in_templates(app, workspace) -> dict[str, float]:
    from afviewer.labels import BeatClass
    from afviewer.review.beat_changes import reclassification

    session, turns = workspace.session, [time.perf_counter()]
    workspace.template_review.toggle()
    wait(app, lambda: turns.append(time.perf_counter()) or workspace.template_page.grid.pieces)
    app.processEvents()
    turns.append(time.perf_counter())
    figures = {"Longest stall in opening templates, ms": longest_ms(turns)}

    beats_s = session.state.beats.times_s
    chosen_s = beats_s[:: len(beats_s) // RECLASSIFIED][:RECLASSIFIED]
    classes = (BeatClass.VENTRICULAR, BeatClass.NORMAL)
    figures["Reclassify one beat and redraw, p95 ms"] = timed(
        app,
        lambda i: session.edit([reclassification(chosen_s[400 * i :][:1], classes[0])]),
        40,
        BETWEEN_EDITS_S,
    )
    figures[f"Reclassify {RECLASSIFIED:,} beats and redraw, p95 ms"] = timed(
        app,
        lambda i: session.edit([reclassification(chosen_s, classes[i % 2])]),
        22,
        BETWEEN_EDITS_S,
    )
    return figures | {"Peak memory with templates, MB": peak_mb()}


def reporting(app, session) -> dict[str, float]:
    """The first report, so with the loading of reportlab and the fonts."""
    from afviewer.export import export
    from afviewer.export.options import ExportOptions

    path, job, turns = session.autosave.path, session.new_job(), [time.perf_counter()]
    job.request(
        lambda: export(session.state, path, "pdf", path.with_suffix(".pdf"), ExportOptions())
    )
    wait(app, lambda: turns.append(time.perf_counter()) or not job.busy)
    assert path.with_suffix(".pdf").exists()
    return {
        "Report, s": turns[-1] - turns[0],
        "Longest stall during the report, ms": longest_ms(turns),
    }


def longest_ms(turns: list[float]) -> float:
    return 1000 * max(b - a for a, b in pairwise(turns))


def peer(header: Path, launched: float) -> dict[str, float]:
    """The same size, seconds on screen and step; its data is in memory beforehand."""
    import mne
    import numpy as np
    from PySide6.QtWidgets import QApplication

    signals = np.fromfile(header.with_suffix(".dat"), "<i2").reshape(-1, 2).T / 200e3
    mne.viz.set_browser_backend("qt", verbose=False)
    raw = mne.io.RawArray(signals, mne.create_info(2, 128, "ecg"), verbose=False)
    browser = raw.plot(duration=10.7, precompute=False, use_opengl=False, show=True)
    browser.resize(*SIZE)
    app = QApplication.instance()
    pause(app, 2)
    return {
        "Scroll step, p95 ms": timed(app, lambda i: browser.hscroll("right"), 200),
        "Peak memory, MB": peak_mb(),
    }


def main() -> None:
    from afviewer.evaluation.report import table

    with tempfile.TemporaryDirectory() as name:
        own_home(folder := Path(name))
        day = write_days(folder)
        runs = {
            "One day": ("ours", day),
            "14 days": ("ours", write_days(folder, 14)),
        }
        if find_spec("mne_qt_browser"):
            runs["mne-qt-browser, one day"] = ("peer", day)
        columns = [
            json.loads(
                subprocess.check_output(
                    [sys.executable, __file__, *run, str(time.time())]
                ).splitlines()[-1]
            )
            for run in runs.values()
        ]
    rows = [
        [name, *(f"{c[name]:.3g}" if name in c else "" for c in columns)] for name in columns[0]
    ]
    print(table(["", *runs], rows))


if __name__ == "__main__":
    if len(sys.argv) > 1:
        print(json.dumps(globals()[sys.argv[1]](Path(sys.argv[2]), float(sys.argv[3]))))
    else:
        main()
