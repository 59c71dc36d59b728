"""Colleagues with real accounts, who work on one recording in turn. Only root can run this.

The arguments are the recording, a copy of it to practise on, and a folder for the accounts' homes.
"""

import os
import sys
import traceback
from pathlib import Path

from afviewer.locating.opening import open_with_review

GROUP, ACCOUNTS = 61000, (61001, 61002, 61003, 61004)


def work(header, number):
    """Relabel ten seconds. The last colleague signs, with what they saw as the conclusion."""
    place = open_with_review(header)[1]
    place.review.relabel(10 * number, 10 * number + 10, "flutter", f"account {number}")
    if number == len(ACCOUNTS) - 1:
        place.review.sign(" ".join(place.review.label_at(10 * n + 5) for n in range(number + 1)))
    place.review.save(place.path)


def work_as(account, header, homes):
    (home := homes / str(account)).mkdir(exist_ok=True)
    os.chown(home, account, account)
    if child := os.fork():
        assert os.waitpid(child, 0)[1] == 0
        return
    try:
        os.environ["XDG_DATA_HOME"] = str(home)
        os.setgroups([GROUP])
        os.setgid(account)
        os.setuid(account)
        os.umask(0o022)
        work(header, ACCOUNTS.index(account))
    except BaseException:
        traceback.print_exc()
        os._exit(1)
    os._exit(0)


if __name__ == "__main__":
    header, practice, homes = map(Path, sys.argv[1:])
    work(practice, len(ACCOUNTS) - 1)  # imports all that is needed, which only root may be able to
    for account in (ACCOUNTS[0], *ACCOUNTS):
        work_as(account, header, homes)
