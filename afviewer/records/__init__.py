"""Opens a file of any supported format as a `Recording`, and finds the recordings in a folder."""

from afviewer.records.folders import find_recordings, is_recording_file
from afviewer.records.formats import SUFFIXES
from afviewer.records.joining import open_joined
from afviewer.records.opening import open_recording
from afviewer.records.parts import find_parts
from afviewer.records.recording import Lead, Recording

__all__ = [
    "SUFFIXES",
    "Lead",
    "Recording",
    "find_parts",
    "find_recordings",
    "is_recording_file",
    "open_joined",
    "open_recording",
]
