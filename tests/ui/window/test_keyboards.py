"""Every command can be reached, by its menu, its name and keys that each keyboard has."""

import json
import os
import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path
from types import SimpleNamespace

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QMenu

from afviewer import Review
from afviewer.labels import Label
from afviewer.ui.widgets import keys
from afviewer.ui.window.menus import MenuBar

LABELS = [f"relabel_as_{label}" for label in Label]
# By the X server's codes of the keys, which are their places on any keyboard.
SHIFT, CTRL, KEYPAD_ENTER = "50+", "37+", "104"
EVERYWHERE = {
    **{str(10 + place): name for place, name in enumerate(LABELS)},
    f"{SHIFT}31": "go_to_selection_start",
    f"{SHIFT}32": "go_to_selection_end",
    KEYPAD_ENTER: "accept",
    f"{SHIFT}{KEYPAD_ENTER}": "accept_kind",
    f"{CTRL}{SHIFT}{KEYPAD_ENTER}": "accept_rest",
    f"{CTRL}{KEYPAD_ENTER}": "sign_off",
    "82": "zoom_out",
    "86": "zoom_in",
}
LAYOUTS = {
    "us": {
        "20": "zoom_out",
        "21": "zoom_in",
        "34": "go_to_selection_start",
        "60": "cursor_forward",
    },
    "de": {"61": "zoom_out", "35": "zoom_in", "60": "cursor_forward", f"{CTRL}29": "undo"},
    "fr": {
        "20": "zoom_out",
        "21": "zoom_in",
        f"{SHIFT}15": LABELS[5],
        f"{SHIFT}59": "cursor_forward",
    },
    "jp": {"20": "zoom_out", f"{SHIFT}47": "zoom_in", "35": "go_to_selection_start"},
}


@pytest.mark.skipif(not shutil.which("xvfb-run"), reason="it needs Xvfb, xdotool and setxkbmap")
def test_real_keys_do_the_same_in_each_layout(demo, fake_demo_analysis):
    Review(fake_demo_analysis).save(demo.with_name("synthetic-demo.afreview.h5"))
    wanted = {layout: EVERYWHERE | own for layout, own in LAYOUTS.items()}
    script = Path(__file__).with_name("keyboard_session.py")
    presses = json.dumps({layout: list(each) for layout, each in wanted.items()})
    done = subprocess.run(
        ["xvfb-run", "--auto-servernum", sys.executable, script, demo, presses],
        env=os.environ | {"QT_QPA_PLATFORM": "xcb"},
        capture_output=True,
        timeout=120,
    )
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout) == {name: list(each.values()) for name, each in wanted.items()}


def test_no_key_has_two_commands_and_no_menu_is_long(user):
    menus = user.window.menus
    uses = Counter(key.toString() for action in menus.commands for key in action.shortcuts())
    assert [key for key, count in uses.items() if count > 1] == []
    for menu in menus.findChildren(QMenu):
        assert sum(not action.isSeparator() for action in menu.actions()) <= 12, menu.title()


def test_on_macos_the_view_bar_is_in_the_window_and_no_key_hides_it(monkeypatch, request):
    monkeypatch.setattr(MenuBar, "isNativeMenuBar", lambda _: True)
    monkeypatch.setattr(keys, "sys", SimpleNamespace(platform="darwin"))
    window = request.getfixturevalue("user").window
    assert window.workspace.isAncestorOf(window.view_bar)
    assert window.view_bar.isVisible()
    assert [key.toString() for key in window.menus.action("hand_over").shortcuts()] == [
        "Ctrl+Shift+H"
    ]


def test_a_command_or_an_option_is_found_by_its_name(user):
    for typed in ("relabel flut", "speed 50"):
        user.press("Ctrl+K")
        QTest.keyClicks(field := user.dialog().field, typed)
        QTest.keyClick(field, Qt.Key.Key_Return)
    assert (user.state.log[-1].changes[0].label, user.preferences.now.speed_mm_s) == ("flutter", 50)


def test_the_buttons_show_only_what_applies_to_the_selection(user):
    assert user.buttons() == ["Confirm", "Dismiss", "Name…", "Flag…", "Sign off…"]
    user.session.show_item(next(item for item in user.items if item.kind == "episode"))
    assert user.buttons()[:3] == ["Accept", "Sinus", "Ectopy"]
    assert "Dismiss" not in user.buttons()
