"""The model of one open recording. Widgets draw it and send it commands; it imports none."""
