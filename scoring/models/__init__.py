from scoring.models.score import Score
from scoring.models.value_set import StudyValueSet

__all__ = ["Score", "StudyValueSet"]
