"""What this app announces. Higher apps listen within the sender's transaction."""

from django.dispatch import Signal

# ids: primary keys of administrations whose answers or status may have changed.
answers_saved = Signal()
# form: its respondent has just submitted it online, and it is scored.
form_submitted = Signal()
# forms: one respondent's submitted forms. A listener returns a text to show them, or None.
notes_wanted = Signal()
