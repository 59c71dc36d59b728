"""Lays out the figures that were signed, for a review whose figures now come out otherwise."""

from dataclasses import asdict

from reportlab.platypus import Flowable

from afviewer.export.options import ExportContext
from afviewer.export.report.style import pairs
from afviewer.export.report.typesetting import heading, text
from afviewer.language import N_, _
from afviewer.presentation.referral import notification_lines, signer
from afviewer.presentation.rows import Row
from afviewer.records.patient import FIELD_TITLES
from afviewer.wording import with_semicolons

_EXPLANATION = N_(
    "These are the figures that were kept with the signature. The trend, the "
    "tables and the strips are left out, as they would be worked out anew. For a "
    "full report, sign the review again."
)


def signed_figure_pages(context: ExportContext) -> list[Flowable]:
    """Return a report that has nothing in it but what the signer saw."""
    state, source, signature = context.state, context.state.analysis.source, context.state.signature
    assert signature
    patient = asdict(state.patient)
    about = [Row(title, patient[name]) for name, title in FIELD_TITLES.items() if patient[name]]
    about.append(
        Row(
            _("Recording"),
            with_semicolons([source.path.name, str(source.start or _("start not recorded"))]),
        )
    )
    signed = Row(_("Signed by"), f"{signer(signature)}, {signature.time:%Y-%m-%d %H:%M %z}")
    return [
        text(_("Holter report: the figures as signed"), 16, bold=True),
        *(text(line, 9) for line in context.options.heading.splitlines()[:4]),
        text(_(_EXPLANATION), 9, before=4),
        heading(_("Patient")),
        pairs(about),
        heading(_("Conclusion")),
        *(text(line, 9, before=2) for line in signature.conclusion.splitlines()),
        pairs([signed, *(Row(_("Told"), line) for line in notification_lines(state))]),
        heading(_("Figures")),
        pairs(context.figure_check.signed_rows),
    ]
