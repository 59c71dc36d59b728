"""Names the histograms, their bars and their values."""

from afviewer.measurements.histograms import Histogram, Measure
from afviewer.wording import counted

HISTOGRAM_TITLES = {
    Measure.RR: "RR interval, ms",
    Measure.PREMATURITY: "Prematurity, % (late beats on the left)",
    Measure.RATE: "Rate over 10 s, bpm",
    Measure.SPIKE: "Beat to spike, ms",
}
_UNITS = {Measure.RR: " ms", Measure.PREMATURITY: "%", Measure.RATE: " bpm", Measure.SPIKE: " ms"}


def value_text(measure: Measure, value: float) -> str:
    """Word one beat's or segment's value."""
    if measure is Measure.PREMATURITY:
        return f"{abs(value):.0f}% {'early' if value >= 0 else 'late'}"
    if measure is Measure.SPIKE:
        return f"Spike after {value:,.0f} ms"
    return f"RR {value:,.0f} ms" if measure is Measure.RR else f"{value:.0f} bpm"


def bars_text(histogram: Histogram, bars: range) -> str:
    """Say what some neighbouring bars hold."""
    (low, high), unit = histogram.edges[[bars.start, bars.stop]], _UNITS[histogram.measure]
    extent = f"{low:g} to {high - 1:g}{unit}"
    if bars.stop == len(histogram.counts):
        extent = f"{low:g}{unit} or more" if bars.start else "of any size"
    elif bars.start == 0:
        extent = f"under {high:g}{unit}"
    noun = "strip" if histogram.measure is Measure.RATE else "beat"
    name, count = (
        HISTOGRAM_TITLES[histogram.measure].partition(",")[0],
        histogram.counts[bars].sum(),
    )
    return f"{name} {extent.replace('-', '−')}: {counted(int(count), noun)}"
