"""Looks for the patient's earlier recordings in the background."""

from functools import partial

from PySide6.QtCore import QObject, Signal

from afviewer.locating.same_patient import OtherReview, earlier_reviews
from afviewer.ui.session.session import Session


class EarlierReviews(QObject):
    """This holds the reviews in the same folder that have this patient's ID."""

    changed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.found: list[OtherReview] = []
        self._session, self._patient_id = session, ""
        self._job = session.new_job()
        self._job.done.connect(self._on_found)
        session.changed.connect(self._search)
        self._search()

    def _search(self) -> None:
        session, patient = self._session, self._session.state.patient
        if patient.id != self._patient_id:
            self._patient_id = patient.id
            folder, source = session.autosave.path.parent, session.state.analysis.source
            self._job.request(partial(earlier_reviews, folder, source, patient))

    def _on_found(self, found: list[OtherReview]) -> None:
        self.found = found
        self.changed.emit()
