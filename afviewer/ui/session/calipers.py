"""Reads the calipers off the trace, and keeps them in the review or takes them out."""

import numpy as np

from afviewer.analysis.delineation import Quantity
from afviewer.export.anonymity import plain_lead_name
from afviewer.language import _
from afviewer.review.calipers import Caliper, rr_before_ms
from afviewer.ui.session.session import Session


def trace_mv(session: Session, lead: int, time_s: float) -> float:
    """Return a lead's height at a time under the display filter, or NaN in a gap."""
    first, samples = session.traces.samples(lead, time_s, time_s, session.preferences.filter)
    position = time_s * session.recording.leads[lead].fs - first
    return float(np.interp(position, np.arange(len(samples)), samples))


def measure(
    session: Session, lead: int, legs_s: tuple[float, float], quantity: Quantity | None = None
) -> Caliper:
    """Measure the time between two legs, and the rise of a lead's trace from one to the other."""
    start_s, end_s = sorted(legs_s)
    rise_mv = trace_mv(session, lead, end_s) - trace_mv(session, lead, start_s)
    return Caliper(
        start_s,
        end_s,
        plain_lead_name(lead, session.recording.leads[lead].name),
        None if np.isnan(rise_mv) else round(1000 * rise_mv),
        quantity,
        rr_before_ms(session.state.beats, start_s, end_s) if quantity is Quantity.QT else None,
    )


def keep(
    session: Session, lead: int, legs_s: tuple[float, float], quantity: Quantity | None
) -> None:
    """Keep a measurement in the review, so that the report prints it with its strip."""
    if 0 <= min(legs_s) < max(legs_s) <= session.state.duration_s:
        session.edit([measure(session, lead, legs_s, quantity).keeping()])
    else:
        session.remarked.emit(_("Put the legs of the calipers apart, and within the recording."))


def remove_in_view(session: Session) -> None:
    """Take the kept calipers that are on the strip out of the review."""
    view = session.view
    removals = [
        caliper.removal()
        for caliper in session.state.calipers
        if caliper.start_s < view.end_s and caliper.end_s > view.start_s
    ]
    session.edit(removals, _("No kept calipers are on the strip."))
