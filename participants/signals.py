"""How this package reaches `surveys`, which it may not import. Receivers run in the sender's transaction."""

from django.dispatch import Signal

# This is sent with `visits`, a list of visits that are new or whose dates or forms may have changed.
visits_planned = Signal()

# This is sent with `visits`, a queryset of unanswered visits that are about to be deleted.
visits_dropped = Signal()

# This is sent with `participant`, `visits` and `by` when the time to answer those visits has changed.
deadline_changed = Signal()
