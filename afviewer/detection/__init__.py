"""The detector turns a recording into an analysis. Only training imports anything deeper."""

from afviewer.detection.ablation import SHIPPED, WITHOUT_VITERBI
from afviewer.detection.detector import Detector, analyze
from afviewer.detection.heat import Heat

__all__ = ["SHIPPED", "WITHOUT_VITERBI", "Detector", "Heat", "analyze"]
