"""What this app announces. Higher apps listen within the sender's transaction."""

from django.dispatch import Signal

# study, participants: about to be enrolled. A listener may fill in what it knows better.
enrolling = Signal()
# participant, by: they withdrew or died.
participation_ended = Signal()
# visits: a list of visits that are new, or whose dates or forms may have changed.
visits_planned = Signal()
# visits: a queryset of visits, none started, that are about to be deleted.
visits_dropped = Signal()
# visit, by: staff changed its dates.
visit_rescheduled = Signal()
