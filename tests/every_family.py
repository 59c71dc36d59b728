"""A made-up analysis with one event of each kind, well apart from each other."""

from dataclasses import replace

import numpy as np
from conduction_script import Script
from marked_signals import with_values

from afviewer.analysis import Signal, SpanName

_MARGIN_S = 1.0


def every_family():
    """Return the analysis. Its first 25 minutes are plain, but for what the median beats show."""
    script, signal, noise = Script().sinus(1900), [], []

    def seen_as(code, add):
        start_s = script.now_s
        add()
        span = start_s + _MARGIN_S, script.now_s - _MARGIN_S
        signal.append((*span, code))
        noise.extend([(*span, "noise")] if code in (Signal.FLAT, Signal.LOST) else [])
        script.sinus(80)

    script.without_p_waves([0.4] * 8, letter="V").sinus(80)
    script.without_p_waves([1.36] * 30, letter="V").sinus(80)
    script.without_p_waves([0.75] * 10, letter="V").sinus(80)
    seen_as(Signal.VENTRICULAR, lambda: script.without_p_waves([0.3] * 120, letter="V"))
    seen_as(Signal.VENTRICULAR, lambda: script.without_p_waves([0.5] * 24, letter="Q"))
    script.without_p_waves([0.42] * 30, letter="S").sinus(80)
    script.without_p_waves([0.44] * 50, span=SpanName.FAST_REGULAR).sinus(80)
    script.cycles(*[0.12] * 60, pp_s=0.36).sinus(80)
    seen_as(Signal.FLAT, lambda: script.pause(14))
    seen_as(Signal.FLAT, lambda: script.pause(45))
    seen_as(Signal.LOST, lambda: script.pause(20))
    script.cycles(*[0.17] * 12, pp_s=1.8).sinus(80)
    script.mobitz_2().sinus(80).cycles(*[None, 0.17] * 8).sinus(80).junctional().sinus(80)
    script.paced(30).no_capture(2).paced(12).without_p_waves([1.7], letter="P").paced(12)
    script.unsensed().paced(12).sinus(80)
    script.labels += noise
    analysis = script.analysis()
    epochs = int(np.ceil(analysis.source.duration_s / 30))
    st_uv, qt = np.zeros(epochs), np.full(epochs, 400)
    st_uv[10:16], qt[25:41] = [80, 150, 200, 200, 150, 80], 590
    qrs, qrs_uv = np.full(epochs, 90), np.full(epochs, 1000)
    qrs[44:48], qrs_uv[44:48] = 150, 500
    delineation = with_values(epochs=epochs, st_uv=st_uv, qt=qt, qrs=qrs, qrs_uv=qrs_uv).delineation
    return replace(
        analysis,
        source=replace(analysis.source, leads=("II", "V1")),
        signal=analysis.signal.painted(signal),
        delineation=replace(delineation, edges_s=delineation.edges_s.clip(max=analysis.analysed_s)),
    )
