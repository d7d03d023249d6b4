"""Long work, done in the background by a Celery worker or, without `REDIS_URL`, by `serve`.

    def count_lines(job: RunningJob) -> str:        # at module level
        with job.upload.open() as stream:           # or job.upload.read(); its name is job.upload.name
            ...                                     # job.study, job.actor, job.arguments
        job.on_progress(done, total)                # shows even from inside a transaction
        job.attach("lines.csv", stream)             # one result file: bytes, or a stream from its start
        job.link_to("See the study", path)          # one button to go on with
        return "Counted 12 lines."                  # or raise QolectError; line breaks are kept

    job = start_job(count_lines, study=study, title="Count", by=actor, arguments={}, upload=(name, stream))
    return redirect(job)                            # the page admin:job

`arguments` is JSON. The function runs outside any transaction, and opens its own. It never runs twice at
once, but it runs again if its worker dies, so it must be safe to repeat. The job runs, and its page opens,
only while its starter still has every right in the study that they had when they started it.

The file store works alone too: `store_file(name, stream, by=actor)` keeps a file for a day,
`find_file(its_id, by=actor)` gives it back to its owner, `.discard()` deletes it, and `start_job` takes it
as `upload`. Store a large upload before a transaction opens, or SQLite's other writers wait for all of it.

In a test, `run_pending_jobs()` does at once whatever is owed; then `job.refresh_from_db()`.
"""
