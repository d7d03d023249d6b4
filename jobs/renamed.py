"""A job's row names its function by a dotted path, so a row from an earlier release may name an old one."""

RENAMED = {
    "scoring.admin.score_file.examine_scores_job": "scoring.files.jobs.examine_scores_job",
    "scoring.admin.value_sets.choosing.rescore_job": "scoring.jobs.rescore_job",
    "scoring.admin.value_sets.choosing.switch_job": "scoring.jobs.switch_job",
    "surveys.admin.imports.importing.examine_import_job": "surveys.imports.jobs.examine_import_job",
    "surveys.admin.imports.importing.store_import_job": "surveys.imports.jobs.store_import_job",
}
