from surveys.models.administration import Administration, FormClosedError, Progress
from surveys.models.form_version import Catalogue, FormVersion
from surveys.models.hand_over import HandOver
from surveys.models.link import Link, Respondent
from surveys.models.message import Heartbeat, Message, OptOut
from surveys.models.message_template import MessageTemplate
from surveys.models.paper_entry import PaperEntry
from surveys.models.study_instrument import StudyInstrument
from surveys.models.wording import Wording

__all__ = [
    "Administration",
    "Catalogue",
    "FormClosedError",
    "FormVersion",
    "HandOver",
    "Heartbeat",
    "Link",
    "Message",
    "MessageTemplate",
    "OptOut",
    "PaperEntry",
    "Progress",
    "Respondent",
    "StudyInstrument",
    "Wording",
]
