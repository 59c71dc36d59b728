"""Finds and reviews atrial fibrillation in Holter ECG. docs/interface.md says what is public."""

# On Windows, onnxruntime's DLLs fail to load after Qt's; importing the detector here settles it.
from afviewer.api import Review, suggest
from afviewer.detection import analyze
from afviewer.errors import AfviewerError, Cancelled, ModelError, RecordingError, ReviewError
from afviewer.labels import Label
from afviewer.records import open_recording

__all__ = [
    "AfviewerError",
    "Cancelled",
    "Label",
    "ModelError",
    "RecordingError",
    "Review",
    "ReviewError",
    "analyze",
    "open_recording",
    "suggest",
]
