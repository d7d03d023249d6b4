"""What this app announces. Higher apps listen within the sender's transaction."""

from django.dispatch import Signal

# ids: primary keys of administrations whose answers or status may have changed.
answers_saved = Signal()
# form: it was started, and has just become final. Sent in place of `answers_saved`.
form_finished = Signal()
# form: its respondent has just submitted it online, and it is scored.
form_submitted = Signal()
# forms: one respondent's submitted forms. A listener returns a text to show them, or None.
notes_wanted = Signal()
