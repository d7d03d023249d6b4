"""The tables as a set of migrations leaves them, which need not be as today's models have them."""

from collections.abc import Iterable
from functools import cached_property

from django.contrib.sessions.models import Session
from django.db import connection
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder
from django.db.models import Field, Model


class Schema:
    def __init__(self, migrations: Iterable[str]) -> None:
        self.migrations = sorted(migrations)
        self._loader = MigrationLoader(None)
        known = {".".join(key): key for key in self._loader.graph.nodes}
        self.nodes = [known[name] for name in self.migrations if name in known]
        # Those that a later version has brought.
        self.unknown = [name for name in self.migrations if name not in known]
        self.is_current = known.keys() == set(self.migrations)

    @classmethod
    def of_database(cls) -> "Schema":
        return cls(map(".".join, MigrationRecorder(connection).applied_migrations()))

    @cached_property
    def models(self) -> dict[str, type[Model]]:
        """By table, without sessions: a backup must sign nobody in. They have no methods and no listeners."""
        apps = self._loader.project_state(self.nodes).apps
        return {
            model._meta.db_table: model
            for model in apps.get_models(include_auto_created=True)
            if model._meta.can_migrate(connection) and model._meta.db_table != Session._meta.db_table
        }


def fields_of(model: type[Model]) -> dict[str, Field]:
    """By column."""
    return {str(field.column): field for field in model._meta.local_concrete_fields if not field.generated}
