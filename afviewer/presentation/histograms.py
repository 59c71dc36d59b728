"""Names the histograms, their bars and their values."""

from afviewer.language import N_, Messages, _, counted
from afviewer.measurements.histograms import Histogram, Measure
from afviewer.wording import beats_text, bpm

HISTOGRAM_TITLES = Messages(
    {
        Measure.RR: N_("RR interval, ms"),
        Measure.PREMATURITY: N_("Prematurity, % (late beats on the left)"),
        Measure.RATE: N_("Rate over 10 s, bpm"),
        Measure.SPIKE: N_("Beat to spike, ms"),
    }
)
_NAMES = Messages(
    {
        Measure.RR: N_("RR interval"),
        Measure.PREMATURITY: N_("Prematurity"),
        Measure.RATE: N_("Rate over 10 s"),
        Measure.SPIKE: N_("Beat to spike"),
    }
)
_UNITS = Messages(
    {Measure.RR: " ms", Measure.PREMATURITY: "%", Measure.RATE: N_(" bpm"), Measure.SPIKE: " ms"}
)


def value_text(measure: Measure, value: float) -> str:
    """Word one beat's or segment's value."""
    if measure is Measure.PREMATURITY:
        percent = abs(value)
        return (
            _("{percent:.0f}% early").format(percent=percent)
            if value >= 0
            else _("{percent:.0f}% late").format(percent=percent)
        )
    if measure is Measure.SPIKE:
        return _("Spike after {value:,.0f} ms").format(value=value)
    return f"RR {value:,.0f} ms" if measure is Measure.RR else bpm(value)


def bars_text(histogram: Histogram, bars: range) -> str:
    """Say what some neighbouring bars hold."""
    (low, high), unit = histogram.edges[[bars.start, bars.stop]], _UNITS[histogram.measure]
    extent = _("{low:g} to {high:g}{unit}").format(low=low, high=high - 1, unit=unit)
    if bars.stop == len(histogram.counts):
        extent = (
            _("{low:g}{unit} or more").format(low=low, unit=unit)
            if bars.start
            else _("of any size")
        )
    elif bars.start == 0:
        extent = _("under {high:g}{unit}").format(high=high, unit=unit)
    name, count = _NAMES[histogram.measure], int(histogram.counts[bars].sum())
    amount = (
        counted("{count} strip", "{count} strips", count)
        if histogram.measure is Measure.RATE
        else beats_text(count)
    )
    return f"{name} {extent.replace('-', '−')}: {amount}"
