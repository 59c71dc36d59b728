"""Grad-CAM++: which leads and times a network's score rests on."""

import numpy as np

from afviewer.arrays import Floats


def grad_cam(features: Floats, gradient: Floats, length: int, step: int) -> Floats:
    """(channels, leads, steps) of a model from `export_gradient`, as (leads, length) from 0 to 1.

    A step is `step` samples. For what speaks against the score, give the gradient's negative.
    """
    rising = np.maximum(gradient, 0)
    # The paper's g² / (2 g² + ΣA g³), shortened; it only counts where g is positive.
    weights = rising / (2 + features.sum(axis=2, keepdims=True) * rising)
    # Each lead has weights of its own, or one that the network ignores could glow too.
    coarse = np.einsum("cl,cls->ls", weights.sum(axis=2), features)
    # Padded, strided convolutions centre a step on its first sample, not on its middle.
    centres = step * np.arange(coarse.shape[1])
    heat = np.array([np.interp(np.arange(length), centres, row) for row in coarse])
    return np.asarray((heat - heat.min()) / (np.ptp(heat) or 1))
