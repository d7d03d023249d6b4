from scoring.models.alert import Alert, AlertRule
from scoring.models.score import Score, StagedScore
from scoring.models.value_set import StudyValueSet

__all__ = ["Alert", "AlertRule", "Score", "StagedScore", "StudyValueSet"]
