"""A writer for a test to kill. Another process has to be able to import it."""

import os
from itertools import count

from afviewer import Review


def save_for_ever(path, pipe):
    """Tell of each edit once it is saved. A signature's conclusion is what its signer saw."""
    review = Review.load(path)
    for step in count():
        if (os.getpid() + step) % 3:
            review.relabel(
                start_s := 10 * (os.getpid() % 50), start_s + 40, ["af", "sinus"][step % 2]
            )
        else:
            review.sign(str(review.episodes()))
        made = review.state.log[-1].id
        pipe.send(None)
        review.save(path)
        pipe.send(made)
