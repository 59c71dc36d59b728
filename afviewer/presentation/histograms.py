"""Names the histograms, their bars and their values."""

from afviewer.measurements.histograms import Histogram, Measure
from afviewer.wording import counted

HISTOGRAM_TITLES = {
    Measure.RR: "RR interval, ms",
    Measure.PREMATURITY: "Prematurity, % (late beats on the left)",
    Measure.RATE: "Rate over 10 s, bpm",
}
_UNITS = {Measure.RR: " ms", Measure.PREMATURITY: "%", Measure.RATE: " bpm"}


def value_text(measure: Measure, value: float) -> str:
    """Word one beat's or segment's value."""
    if measure is Measure.PREMATURITY:
        return f"{abs(value):.0f}% {'early' if value >= 0 else 'late'}"
    return f"RR {value:,.0f} ms" if measure is Measure.RR else f"{value:.0f} bpm"


def bar_text(histogram: Histogram, bar: int) -> str:
    """Say what a bar holds."""
    (low, high), unit = histogram.edges[bar : bar + 2], _UNITS[histogram.measure]
    extent = f"{low:g} to {high - 1:g}{unit}"
    if bar == 0:
        extent = f"under {high:g}{unit}"
    elif bar == len(histogram.counts) - 1:
        extent = f"{low:g}{unit} or more"
    noun = "strip" if histogram.measure is Measure.RATE else "beat"
    name = HISTOGRAM_TITLES[histogram.measure].partition(",")[0]
    return f"{name} {extent.replace('-', '−')}: {counted(int(histogram.counts[bar]), noun)}"
