import gc
import weakref

import numpy as np
import pytest
from PySide6.QtCore import QObject

from afviewer.errors import AfviewerError, Cancelled
from afviewer.ui.session.jobs import Job, wait_for_jobs


@pytest.mark.parametrize("error", [Cancelled, AfviewerError])
def test_work_that_stops_lets_go_of_its_arrays_without_the_collector(qtbot, error):
    held = []

    def work():
        array = np.zeros(10)
        held.append(weakref.ref(array))
        raise error

    job = Job(parent := QObject())
    gc.disable()
    try:
        job.request(work)
        qtbot.waitUntil(lambda: not job.busy)
        wait_for_jobs()
        assert held[0]() is None
    finally:
        gc.enable()
        parent.deleteLater()
