import numpy as np
import pytest

from afviewer import Review
from afviewer.labels import BeatClass
from afviewer.review.beat_changes import reclassification
from afviewer.ui.session.listing import Fold


@pytest.fixture
def technician(user):
    """At the templates, on the demo's ventricular beats."""
    user.press("U")
    review = user.template_review
    while review.template.beat_class is not BeatClass.VENTRICULAR:
        assert review.number < review.count - 1
        user.press("Right")
    drawn(user)
    return user


def drawn(user):
    user.until(lambda: len(user.template_page.grid.pieces) >= len(user.template_review.places))
    user.until(lambda: not user.template_page.grid._asked_for)
    user.template_page.grid.repaint()


def count(user, beat_class):
    return len(user.state.beats.times_of(beat_class))


def test_one_key_reclassifies_a_template_as_one_saved_step(technician):
    user, template = technician, technician.template_review.template
    before = count(user, BeatClass.VENTRICULAR)
    user.press("Shift+P")
    assert count(user, BeatClass.PACED) == len(template.members)
    user.until(lambda: not user.autosave.pending)
    assert np.sum(Review.load(user.autosave.path).beats().classes == "paced") == len(
        template.members
    )
    user.press("Ctrl+Z")
    assert (count(user, BeatClass.VENTRICULAR), user.template_page.isVisible()) == (before, True)


def test_a_template_opens_into_its_beats_of_which_some_are_picked_out(technician):
    user, size = technician, len(technician.template_review.template.members)
    user.press("Z")
    drawn(user)
    odd_s = user.template_review.beats_s[[0, 2]].tolist()
    user.press("X", "Right", "Right", "X")
    drawn(user)
    user.press("Shift+Q")
    assert set(odd_s) <= set(user.state.beats.times_of(BeatClass.UNKNOWN))
    assert user.template_review.count == size - 2
    user.press("Esc", "Esc")
    assert user.strip.isVisible()


def test_no_key_decides_a_template_before_it_is_drawn_or_edits_the_hidden_strip(user):
    user.press("U", "Shift+V", "3", "Delete")
    assert user.state.log == ()


def test_keys_step_to_an_ectopic_beat_and_reclassify_it(user):
    user.press("Home", "F5", "F5", "Shift+F5")
    first_s = user.state.beats.times_of(BeatClass.VENTRICULAR)[0]
    assert user.view.cursor_s == first_s
    user.press("Shift+X")
    assert first_s not in user.review.beats().times_s
    user.press("Shift+N")
    assert first_s in user.state.beats.times_of(BeatClass.NORMAL)


def test_many_runs_share_a_row_of_the_worklist_and_are_still_stepped_through(user):
    times_s = user.state.beats.times_s[:200].reshape(20, 10)[:, :3].ravel()
    user.apply([reclassification(times_s, BeatClass.VENTRICULAR)])
    runs = [item for item in user.items if item.kind == "ventricular_run"]
    (fold,) = (row for row in user.worklist.model.rows if isinstance(row, Fold))
    assert (len(runs), len(fold.items)) == (20, 19)
    user.show_item(runs[2])
    user.press("Down", "Down")
    assert user.worklist.model.rows[user.worklist.table.currentIndex().row()] == runs[4]


def test_two_templates_are_merged_in_the_class_of_the_second(technician):
    review = technician.template_review
    beats, templates = count(technician, BeatClass.VENTRICULAR), review.count
    technician.press("X")
    other = next(n for n, t in enumerate(review.templates) if t.beat_class is BeatClass.NORMAL)
    review.step(other - review.number)
    normal = len(review.template.members)
    technician.press("M")
    assert (count(technician, BeatClass.VENTRICULAR), review.count) == (0, templates - 1)
    assert len(review.template.members) == normal + beats


def test_one_key_confirms_the_sure_normal_templates_and_no_others(technician):
    technician.press("Shift+Return")
    checked = {t.beat_class for t in technician.template_review.templates if t.checked}
    assert checked == {BeatClass.NORMAL}


def test_one_key_gives_all_the_selected_beats_a_class(user):
    user.press("Home", "Shift+Right", "Alt+Shift+S")
    classes = user.state.beats.classes[user.state.beats.between(0, 21)]
    assert (set(classes[:-2]), classes[-1]) == ({BeatClass.SUPRAVENTRICULAR.code}, 0)
