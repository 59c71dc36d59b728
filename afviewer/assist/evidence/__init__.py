"""Why a stretch was called as it was."""
