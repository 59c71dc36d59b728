import numpy as np
import pytest
from PySide6.QtCore import QPoint

from afviewer import Label
from afviewer.labels import BeatClass
from afviewer.ui.session.viewport import Span


def test_everything_is_labelled_in_bulk_but_for_noise_and_what_was_looked_at(user):
    user.view.show(Span(20, 30))
    user.press("7")
    user.view.show(Span(40, 50))
    user.press("6", "Ctrl+A", "5")
    around_noise_s = [[0, 20], [30, 40], [50, 1080], [1140, 2400]]
    assert user.state.labels.where([Label.FLUTTER.code]).tolist() == around_noise_s
    assert user.state.in_bulk.where([1]).tolist() == around_noise_s


def test_the_selection_reaches_to_the_start_or_the_end(user):
    user.view.go_to(125)
    user.press("Shift+End")
    assert user.view.selection == (120, user.state.duration_s)
    user.press("Shift+Home", "Return")
    assert user.state.in_bulk.where([1]).tolist() == [[0, 130]]


def test_a_drag_in_the_overview_selects_and_a_drag_of_the_frame_moves(user):
    def at(time_s):
        return QPoint(round(user.overview.scale.x(time_s)), 40)

    user.view.go_to(5)
    user.drag_on(user.overview, at(205), at(395))
    assert user.view.selection == (200, 400)
    user.drag_on(user.overview, at(395), at(105))
    assert user.view.selection == (100, 110)


@pytest.mark.shipped_detector
def test_a_range_of_bars_gets_a_class(new_user, real):
    user = new_user().open(real("mitdb/119"))
    user.press("Shift+H")
    user.until(lambda: user.histogram_review.histograms)
    room, bars = user.bars.room(0), len(user.histogram_review.histograms[0].counts)
    start, end = (QPoint(round(room.left() + room.width() * b / bars), 60) for b in (0.5, 8.5))
    user.drag_on(user.bars, start, end)
    is_short = user.state.beats.rr_s < 0.6495
    assert user.histogram_review.count == is_short.sum() > 400
    user.until(lambda: user.histogram_review.seen)
    user.press("Alt+Shift+S")
    assert np.array_equal(user.state.beats.classes == BeatClass.SUPRAVENTRICULAR.code, is_short)
