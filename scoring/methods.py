from scoring import engine
from surveys.models import Catalogue


def method_for(catalogue: Catalogue, key: str, version: int = 0) -> engine.Method:
    """Return how the study scores a form: by its newest scores, over the version that was answered."""
    newest, answered_in = catalogue[key], catalogue.as_answered(key, version)
    return engine.method_of(newest) if answered_in is newest else engine.method_of(newest, answered_in)
