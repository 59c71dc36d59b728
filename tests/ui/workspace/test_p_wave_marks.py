"""The window shows P waves and blocks, on a made-up analysis of a synthetic signal."""

from conduction_script import every_finding

from afviewer.analysis import Conduction
from afviewer.ui.strip.paper import P_WAVE_ROW


def show(user, words):
    user.show_item(next(item for item in user.items if words in item.title))


def test_only_a_dropped_p_wave_has_a_filled_box(user, tmp_path):
    user.open(every_finding().save(tmp_path / "synthetic"))
    show(user, "Mobitz II")
    picture, paper = user.strip.grab().toImage(), user.strip.paper
    p_waves = user.state.p_waves.between(user.view.start_s + 0.2, user.view.end_s - 0.2)
    y = round(paper.top - P_WAVE_ROW)  # above the letter, in any font
    filled = [
        picture.pixelColor(round(x) - 5, y) == user.theme.alarm
        for x in paper.scale.xs(p_waves.times_s)
    ]
    assert filled == (p_waves.conduction == Conduction.DROPPED).tolist()
    assert sum(filled) == 1


def test_the_p_waves_of_a_block_are_not_given_as_an_atrial_rate(user, tmp_path):
    user.open(every_finding().save(tmp_path / "synthetic"))
    show(user, "complete")
    user.until(lambda: "complete AV block" in user.evidence.why.text())
    assert "a P wave leads none of 20 beats" in user.evidence.why.text()
    assert not user.evidence.evidence.may_have_waves


def test_accepting_all_of_a_mild_block_leaves_the_graver_ones_open(user, tmp_path):
    user.open(every_finding().save(tmp_path / "synthetic"))
    show(user, "Mobitz I AV")
    user.press("Shift+Return")
    done = {item.subtype.export[1]: item.done for item in user.items if item.kind == "av_block"}
    assert [degree for degree, is_done in done.items() if is_done] == ["mobitz_1"]
    assert len(done) == 5
