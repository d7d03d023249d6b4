"""Turns answers into scores. Pure functions, with no Django and no database."""

from scoring.engine.api import builtin_value_sets, get_method, method_of, read_value_set, score
from scoring.engine.method import Method, ScoreDefinition, Scores
from scoring.engine.value_sets.table import ValueSet

__all__ = [
    "Method",
    "ScoreDefinition",
    "Scores",
    "ValueSet",
    "builtin_value_sets",
    "get_method",
    "method_of",
    "read_value_set",
    "score",
]
