"""A finding is one stretch of something other than AF that a person should look at."""

from dataclasses import dataclass

from afviewer.review.findings.diagnoses import Diagnosis
from afviewer.review.findings.kinds import Kind


@dataclass(frozen=True, slots=True)
class Finding:
    kind: Kind
    start_s: float
    end_s: float
    beats: int = 0  # of a run
    per_minute: float = 0.0
    diagnosis: Diagnosis | None = None  # what a reader has said that it is

    @property
    def title(self) -> str:
        return self.diagnosis.caption if self.diagnosis else self.kind.traits.title

    @property
    def detail(self) -> str:
        return f"{self.beats} beats at {self.per_minute:.0f}/min" if self.beats else ""

    @property
    def brief(self) -> str:
        return f"×{self.beats}, {self.per_minute:.0f}/min" if self.beats else ""
