"""Makes the audit trail append-only in the database itself.

SQLite drops a table's triggers whenever a migration rebuilds it, so they are installed after every migrate.
"""

from typing import Any

from django.db import DEFAULT_DB_ALIAS, connections

_TABLE = "participants_auditevent"
_MESSAGE = "The audit trail is append-only."
_SQLITE_EVENTS = {
    "update": "UPDATE ON {table}",
    "delete": "DELETE ON {table}",
    # INSERT OR REPLACE removes the old row without firing a delete trigger.
    "replace": "INSERT ON {table} WHEN EXISTS (SELECT 1 FROM {table} WHERE id = NEW.id)",
}

_INSTALL = {
    "sqlite": [
        f"CREATE TRIGGER IF NOT EXISTS audit_no_{name} BEFORE {event.format(table=_TABLE)} "
        f"BEGIN SELECT RAISE(ABORT, '{_MESSAGE}'); END"
        for name, event in _SQLITE_EVENTS.items()
    ],
    "postgresql": [
        "CREATE OR REPLACE FUNCTION audit_refuse() RETURNS trigger LANGUAGE plpgsql AS "
        f"$$ BEGIN RAISE integrity_constraint_violation USING MESSAGE = '{_MESSAGE}'; END $$",
        f"CREATE OR REPLACE TRIGGER audit_append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON {_TABLE} "
        "FOR EACH STATEMENT EXECUTE FUNCTION audit_refuse()",
    ],
}
_LIFT = {
    "sqlite": [f"DROP TRIGGER IF EXISTS audit_no_{name}" for name in _SQLITE_EVENTS],
    "postgresql": [f"DROP TRIGGER IF EXISTS audit_append_only ON {_TABLE}"],
}


def install(*, using: str = DEFAULT_DB_ALIAS, **_: Any) -> None:
    _run(_INSTALL, using)


def lift(*, using: str = DEFAULT_DB_ALIAS) -> None:
    """Only for emptying a whole database."""
    _run(_LIFT, using)


def _run(statements: dict[str, list[str]], using: str) -> None:
    connection = connections[using]
    if _TABLE in connection.introspection.table_names():
        with connection.cursor() as cursor:
            for statement in statements[connection.vendor]:
                cursor.execute(statement)
