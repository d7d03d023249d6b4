"""Jobs that take their process down with them."""

import os
import signal

from jobs.models import Job


def kill_the_process(job):
    os.kill(os.getpid(), signal.SIGKILL)


def kill_it_once(job):
    if Job.objects.get(title="kill_it_once").attempts == 1:
        kill_the_process(job)
    return "Through."


def run_out_of_memory(job):
    raise MemoryError
