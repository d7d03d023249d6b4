"""A client that does as little as it can, because it shares the processors with the server."""

import socket
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

from benchmarks.measuring import BenchmarkError
from tests.servers import HOST

PATIENCE = 300


@dataclass(frozen=True)
class Request:
    path: str
    # Makes it a POST.
    body: str = ""
    cookie: str = ""
    # What the response must have to count.
    status: int = 200
    showing: str = ""


@dataclass(frozen=True)
class Server:
    port: int

    def fetch(self, request: Request) -> str:
        """Over a new connection, as from a proxy."""
        lines = [f"{'POST' if request.body else 'GET'} {request.path} HTTP/1.0", f"Host: {HOST}"]
        if request.cookie:
            lines.append(f"Cookie: {request.cookie}")
        if request.body:
            lines += [
                "Content-Type: application/x-www-form-urlencoded",
                f"Content-Length: {len(request.body)}",
            ]
        with socket.create_connection((HOST, self.port), PATIENCE) as connection:
            connection.sendall("\r\n".join([*lines, "", request.body]).encode())
            response = b"".join(iter(lambda: connection.recv(1 << 16), b"")).decode()
        if not response.startswith(f"HTTP/1.0 {request.status}") or request.showing not in response:
            raise BenchmarkError(f"{request} got:\n{response[:1000]}")
        return response

    def is_up(self) -> bool:
        try:
            return bool(self.fetch(Request("/admin/login/")))
        except ConnectionError:
            return False

    def seconds_each(self, requests: Sequence[Request], *, clients: int = 1) -> float:
        def work_through(own: Sequence[Request]) -> None:
            for request in own:
                self.fetch(request)

        with ThreadPoolExecutor(clients) as pool:
            started = time.perf_counter()
            list(pool.map(work_through, (requests[first::clients] for first in range(clients))))
            return (time.perf_counter() - started) / len(requests)
