"""For the few statements that every answer runs. To write and plan them takes longer than to run them."""

from participants.compiled.query import CompiledQuery
from participants.compiled.writes import CompiledInsert, CompiledUpdate

__all__ = ["CompiledInsert", "CompiledQuery", "CompiledUpdate"]
