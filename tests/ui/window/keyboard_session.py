"""Opens the window on a real X server, has real keys pressed, and prints what they set off."""

import json
import subprocess
import sys
from pathlib import Path

from PySide6.QtTest import QTest

from afviewer.locating.opening import open_with_review
from afviewer.ui.window.app import application
from afviewer.ui.window.main_window import MainWindow

app, window, triggered = application(), MainWindow(), []
window.show()
workspace = window.show_recording(*open_with_review(Path(sys.argv[1])))
for action, command in window.menus.commands.items():
    action.triggered.disconnect()
    action.triggered.connect(lambda _=False, name=command.id: triggered.append(name))
QTest.qWaitForWindowExposed(window)
subprocess.run(["xdotool", "windowfocus", "--sync", str(window.winId())], check=True)
QTest.qWaitForWindowActive(window)
answers = {}
for layout, keys in json.loads(sys.argv[2]).items():
    triggered.clear()
    subprocess.run(["xdotool", "key", "shift"], check=True)  # the layout goes to the last keyboard
    subprocess.run(["setxkbmap", layout], check=True)
    QTest.qWait(300)
    subprocess.run(["xdotool", "key", *keys], check=True)
    for _ in range(50):
        QTest.qWait(100)
        if len(triggered) >= len(keys):
            break
    answers[layout] = list(triggered)
window.close()
print(json.dumps(answers))
