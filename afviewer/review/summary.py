"""The figures of a whole recording."""

from collections import Counter
from dataclasses import dataclass
from typing import Self

from afviewer.labels import AF_CODES, BeatClass, Label, Status
from afviewer.review.beat_counts import class_counts
from afviewer.review.kinds import Kind
from afviewer.review.state import State
from afviewer.wording import UNCLASSIFIED, counted, duration, percent


@dataclass(frozen=True, slots=True)
class Summary:
    duration_s: float
    analysed_s: float  # all but noise
    af_s: float  # short runs included
    regular_af_s: float
    flutter_s: float
    reviewed_s: float
    episodes: int  # counted clinically, across noise
    regular_stretches: int
    short_runs: int
    longest_s: float
    findings: Counter[Kind]
    beats: dict[BeatClass, int] | None  # None if they are not classified

    @classmethod
    def of(cls, state: State) -> Self:
        episodes = state.clinical_episodes
        return cls(
            duration_s=state.duration_s,
            analysed_s=state.labels.total_s(x.code for x in Label if x is not Label.NOISE),
            af_s=state.labels.total_s(AF_CODES),
            regular_af_s=state.labels.total_s([Label.AF_REGULAR.code]),
            flutter_s=state.labels.total_s([Label.FLUTTER.code]),
            reviewed_s=state.statuses.total_s([Status.ACCEPTED.code, Status.RELABELLED.code]),
            episodes=len(episodes),
            regular_stretches=len(state.labels.where([Label.AF_REGULAR.code])),
            short_runs=len(state.clinical_runs) - len(episodes),
            longest_s=max((episode.duration_s for episode in episodes), default=0.0),
            findings=Counter(finding.kind for finding in state.findings),
            beats=class_counts(state),
        )

    @property
    def burden(self) -> float | None:
        """AF's share of the analysed time; None if nothing could be read."""
        return self.af_s / self.analysed_s if self.analysed_s > 0 else None

    def headline(self, separator: str = ", ") -> str:
        if self.burden is None:
            return "No readable ECG"
        parts = [f"AF burden {percent(self.burden)}", counted(self.episodes, "episode")]
        if self.short_runs:
            parts.append(counted(self.short_runs, "short run"))
        if self.regular_stretches:
            parts.append(f"{self.regular_stretches} regular-RR")
        if self.flutter_s:
            parts.append(f"flutter {duration(self.flutter_s, brief=True)}")
        if self.findings[Kind.ATRIA_UNCLEAR]:
            parts.append("atrial rhythm unclear")
        return separator.join(parts)

    def ectopy(self, separator: str = ", ") -> str:
        if self.beats is None:
            return "beats not classified"
        shown = (BeatClass.VENTRICULAR, BeatClass.SUPRAVENTRICULAR, BeatClass.PACED)
        counts = ((c, self.beats[c]) for c in shown if self.beats[c] or c is not BeatClass.PACED)
        return separator.join(f"{count:,} {c.letter}" for c, count in counts)

    def lines(self) -> list[str]:
        noise_s = self.duration_s - self.analysed_s
        lines = [
            self.headline(),
            f"Analysed {duration(self.analysed_s)}, with {duration(noise_s)} of noise left out"
            if noise_s > 0.05
            else f"Analysed {duration(self.analysed_s)}",
        ]
        if self.beats is None:
            lines.append(UNCLASSIFIED)
        elif total := sum(self.beats.values()):
            lines.append(f"{counted(total, 'beat')}: {self.ectopy()}")
        if self.episodes:
            lines.append(f"Longest episode {duration(self.longest_s)}")
        if self.regular_af_s:
            lines.append(f"Regular-RR AF {duration(self.regular_af_s)}")
        return lines + [f"Look at: {k.traits.title} ({n})" for k, n in self.findings.items()]
