"""A study with one participant field of each type."""

import tomllib

from studies.study_file import load_study
from tests.factories import TESTER

FIELDS = """
cluster = "school"
covariates = ["sex", "site"]

[fields]
sex = { label = "Sex", type = "choice", choices = { m = "Male", f = "Female", na = "Not asked" } }
stage = { label = "Stage", type = "choice", choices = { 10 = "Late", 0 = "Early", 2 = "Middle" } }
years = { label = "Years ill", type = "integer" }
weight = { label = "Weight", type = "number" }
operation = { label = "Operation", type = "date" }
school = { label = "School", type = "text" }
remark = { label = "Remark", type = "text" }
"""
VALUES = {
    "sex": "f",
    "stage": "0",
    "years": 0,
    "weight": 31.5,
    "operation": "2025-02-27",
    "school": "Hill <b>Top</b>",
    "remark": "=Ann's twin",
}


def load(study, text=FIELDS):
    return load_study({"code": study.code} | tomllib.loads(text), by=TESTER)
