"""Computes Grad-CAM++, which shows the leads and times that a network's score rests on."""

import numpy as np

from afviewer.arrays import Floats


def grad_cam(features: Floats, gradient: Floats, length: int, step: int) -> Floats:
    """Turn a layer's features and their gradient into a heat map from 0 to 1.

    Both have the shape (channels, leads, steps), as a model from `export_gradient` gives them, and
    the result is (leads, length). A step is `step` samples. To see what speaks against the score,
    give the negative of the gradient.
    """
    positive_gradient = np.maximum(gradient, 0)
    # The paper's g² / (2 g² + ΣA g³), shortened; it only counts where g is positive.
    weights = positive_gradient / (2 + features.sum(axis=2, keepdims=True) * positive_gradient)
    # Each lead has weights of its own, or one that the network ignores could glow too.
    coarse = np.einsum("cl,cls->ls", weights.sum(axis=2), features)
    # Padded, strided convolutions centre a step on its first sample, not on its middle.
    centres = step * np.arange(coarse.shape[1])
    heat = np.array([np.interp(np.arange(length), centres, row) for row in coarse])
    return np.asarray((heat - heat.min()) / (np.ptp(heat) or 1))
