"""What this app announces. Higher apps listen within the sender's transaction."""

from django.dispatch import Signal

# ids: primary keys of administrations whose answers or status may have changed.
answers_saved = Signal()
