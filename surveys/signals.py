"""How this package reaches `scoring`, which it may not import. Receivers run in the sender's transaction."""

from django.dispatch import Signal

# This is sent with `ids`, the primary keys of forms whose answers or status may have changed.
answers_saved = Signal()
