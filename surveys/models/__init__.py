from surveys.models.administration import Administration, Progress
from surveys.models.link import Link, Respondent
from surveys.models.study_instrument import StudyInstrument
from surveys.models.wording import Wording

__all__ = ["Administration", "Link", "Progress", "Respondent", "StudyInstrument", "Wording"]
