from scoring.models.alert import Alert, AlertRule
from scoring.models.score import Score
from scoring.models.value_set import StudyValueSet

__all__ = ["Alert", "AlertRule", "Score", "StudyValueSet"]
