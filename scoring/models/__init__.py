from scoring.models.alert import Alert, AlertRule
from scoring.models.export_token import ExportToken
from scoring.models.score import Score
from scoring.models.value_set import StudyValueSet

__all__ = ["Alert", "AlertRule", "ExportToken", "Score", "StudyValueSet"]
