"""A study's set-up as TOML; docs/study-file.md gives the format. Copies and templates go through it too."""

from studies.study_file.reading import load_study, load_study_file
from studies.study_file.writing import describe_study, dump_study

__all__ = ["describe_study", "dump_study", "load_study", "load_study_file"]
