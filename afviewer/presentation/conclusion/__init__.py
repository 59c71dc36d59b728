"""The conclusion is drafted from the figures. The reader corrects it and signs."""

from afviewer.presentation.conclusion.drafting import draft_conclusion
from afviewer.presentation.conclusion.revising import Revised, revised_conclusion

__all__ = ["Revised", "draft_conclusion", "revised_conclusion"]
