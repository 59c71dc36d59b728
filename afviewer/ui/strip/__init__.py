"""The strip chart: paper, traces, marks, and what the mouse does there."""
