"""Django's own health check pauses for longer after each dead connection, and for ever at a silent one."""

import logging
from selectors import EVENT_READ, DefaultSelector
from typing import Any

import psycopg
from django.db.backends.postgresql import base
from psycopg.pq import ExecStatus
from psycopg_pool import ConnectionPool

logger = logging.getLogger(__name__)

PATIENCE = 3  # seconds


class DatabaseWrapper(base.DatabaseWrapper):
    pool: ConnectionPool | None

    def get_new_connection(self, conn_params: dict[str, Any]) -> psycopg.Connection:
        connection: psycopg.Connection = super().get_new_connection(conn_params)
        if self.pool and not _answers(connection):
            # Whatever cut this connection has very likely cut the others too.
            logger.warning("A connection to the database was dead, so all of them are being replaced")
            connection.close()
            self.pool.drain()
            self.pool.putconn(connection)
            connection = super().get_new_connection(conn_params)
        return connection


def _answers(connection: psycopg.Connection) -> bool:
    """The empty query goes through libpq itself, because `execute` takes no time limit."""
    libpq = connection.pgconn
    try:
        libpq.send_query(b"")
        with DefaultSelector() as selector:
            selector.register(libpq.socket, EVENT_READ)
            while True:
                while libpq.is_busy():
                    if not selector.select(PATIENCE):
                        return False
                    libpq.consume_input()
                result = libpq.get_result()
                if result is None or result.status != ExecStatus.EMPTY_QUERY:
                    return result is None
    except psycopg.OperationalError:
        return False
