"""Draws the report's templates: the shapes of PVC, beside the usual beat."""

import numpy as np
from reportlab.graphics.shapes import Drawing
from reportlab.lib.units import mm
from reportlab.platypus import Flowable, Spacer

from afviewer.assist.traces import Traces
from afviewer.delineation import qrs_width_ms
from afviewer.export.report.pen import curve, label
from afviewer.export.report.strips import (
    GAIN_MM_MV,
    SPEED_MM_S,
    millimetre_paper,
    room_mm,
    scale_note,
)
from afviewer.export.report.style import RANGE, WIDTH, tiled
from afviewer.export.report.typesetting import INK, text
from afviewer.labels import BeatClass
from afviewer.language import _, counted
from afviewer.measurements.morphologies import Morphology, counted_templates, pvc_morphologies
from afviewer.measurements.pacing import pacing_summary
from afviewer.presentation.tables import SHORT_RECORDING_S
from afviewer.review.state import State
from afviewer.review.templates import Template
from afviewer.wording import BEAT_TITLES, beats_text, clipped, paragraph, percent

_ACROSS, _MOST_MORPHOLOGIES = 6, 5
_BEFORE_S, _AFTER_S, _OVERLAID = 0.4, 0.6, 8


def template_sections(state: State, traces: Traces, leads: list[int]) -> list[Flowable]:
    """Return the PVC morphologies beside the usual beat, or nothing if there are no PVCs."""

    def tile(template: Template, title: str, *notes: str) -> list[Flowable]:
        width_ms = qrs_width_ms(traces.recording, template.sample_s(_OVERLAID + 1))
        if template.beat_class is BeatClass.PACED and (pacing := pacing_summary(state)):
            width_ms = round(pacing.qrs_ms or 0)  # which leaves the spike out
        width = f"QRS {width_ms} ms" if width_ms else _("QRS width unclear")
        return [
            Spacer(0, 1.5 * mm),
            text(title, 7, bold=True),
            _overlay(state, traces, leads, template),
            Spacer(0, 0.7 * mm),
            *(text(note, 6.5) for note in (beats_text(len(template.members)), width, *notes)),
        ]

    if state.duration_s < SHORT_RECORDING_S:
        leads = leads[:1]
    morphologies, note = (
        pvc_morphologies(state),
        _("The most typical beat of each, over others of its shape; {scale}.").format(
            scale=scale_note()
        ),
    )
    if rest := morphologies[_MOST_MORPHOLOGIES:]:
        share = percent(sum(morphology.share for morphology in rest))
        note = paragraph(
            [
                note,
                counted(
                    "The other {share} of the PVCs are in {count} rarer shape.",
                    "The other {share} of the PVCs are in {count} rarer shapes.",
                    len(rest),
                    share=share,
                ),
            ]
        )
    pvcs = [
        tile(
            each.template, _("{share} of PVCs").format(share=percent(each.share)), *_coupling(each)
        )
        for each in morphologies[:_MOST_MORPHOLOGIES]
    ]
    others = (t for t in counted_templates(state) if t.beat_class is not BeatClass.VENTRICULAR)
    usual = max(others, key=lambda template: len(template.members), default=None)
    beside = [tile(usual, BEAT_TITLES[usual.beat_class])] if usual and pvcs else []
    return tiled(_("PVC morphologies"), note, pvcs + beside, _ACROSS)


def _coupling(morphology: Morphology) -> list[str]:
    if not morphology.coupling_ms:
        return [_("Coupling not measured")]
    median, low, high = morphology.coupling_ms
    return [
        _("Coupling {median} ms").format(median=median),
        *([f"({low}–{high})"] if low < high else []),
    ]


def _overlay(state: State, traces: Traces, leads: list[int], template: Template) -> Drawing:
    """Draw a template's most typical beat, over a few of its other beats."""
    times_s = [*template.sample_s(_OVERLAID).tolist(), template.most_typical_s()]
    beats = [traces.around(time_s, _BEFORE_S, _AFTER_S) for time_s in times_s]
    rooms_mm = [room_mm(beats[-1][lead], least_above_mv=0.3) for lead in leads]
    width_mm, height_mm = round((_BEFORE_S + _AFTER_S) * SPEED_MM_S), sum(map(sum, rooms_mm))
    drawing, floor_mm = millimetre_paper(width_mm, height_mm, WIDTH / _ACROSS, 0.5 * mm), height_mm
    for lead, (below, above) in zip(leads, rooms_mm, strict=True):
        floor_mm -= below + above
        for beat in beats:
            ys = floor_mm + below + np.clip(beat[lead] * GAIN_MM_MV, -below, above)
            look = (0.6, INK) if beat is beats[-1] else (0.2, RANGE)
            curve(drawing, np.linspace(0, width_mm * mm, len(ys)), ys * mm, *look)
        label(
            drawing, 0.5 * mm, (floor_mm + 0.7) * mm, clipped(state.analysis.source.leads[lead], 10)
        )
    return drawing
