"""A finding is one stretch of something other than AF that a person should look at."""

from dataclasses import dataclass

from afviewer.review.findings.diagnoses import Diagnosis
from afviewer.review.findings.kinds import Kind


@dataclass(frozen=True, slots=True)
class Category:
    """Findings are counted together by their diagnosis, or else by their kind."""

    kind: Kind | None
    diagnosis: Diagnosis | None

    @property
    def title(self) -> str:
        if self.diagnosis:
            return self.diagnosis.caption
        assert self.kind
        return self.kind.traits.title

    @property
    def is_alarming(self) -> bool:
        """What is urgent stands out in the report, and so does all that a reader has named."""
        return self.kind is None or self.kind.traits.urgent


@dataclass(frozen=True, slots=True)
class Finding:
    """A finding is a span of some kind, such as a pause or a ventricular run."""

    kind: Kind
    start_s: float
    end_s: float
    beats: int = 0  # of a run
    per_minute: float = 0.0
    diagnosis: Diagnosis | None = None  # what a reader has said that it is

    @property
    def category(self) -> Category:
        return Category(None if self.diagnosis else self.kind, self.diagnosis)

    @property
    def title(self) -> str:
        return self.category.title

    @property
    def detail(self) -> str:
        return f"{self.beats} beats at {self.per_minute:.0f}/min" if self.beats else ""

    @property
    def brief(self) -> str:
        return f"×{self.beats}, {self.per_minute:.0f}/min" if self.beats else ""
