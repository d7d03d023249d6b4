"""Throw-away PostgreSQL, Redis and nginx servers, each on a free loopback port and in a scratch folder.

In a test or a benchmark (a test asks `find_redis() or lacking("Redis")` first):

    with redis_server() as url: ...
    with postgresql_server() as url: ...

To run tests on a fresh PostgreSQL, whose address the command finds in QOLECT_TEST_DATABASE_URL:

    .venv/bin/python -m tests.servers -- pytest tests/scoring/engine
"""

import argparse
import os
import pwd
import secrets
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import psycopg
import redis

HOST = "127.0.0.1"
PATIENCE = 60  # seconds to start or stop, on a busy machine


class ServerError(Exception):
    pass


def find_postgresql():
    """The folder of PostgreSQL's server programs, or None. Debian keeps them off the PATH."""
    folders = []
    if initdb := shutil.which("initdb"):
        folders.append(Path(initdb).resolve().parent)
    if pg_config := shutil.which("pg_config"):
        asked = subprocess.run([pg_config, "--bindir"], capture_output=True, text=True, check=False)
        folders.append(Path(asked.stdout.strip()))
    folders += sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True)
    return next((f for f in folders if (f / "initdb").is_file() and (f / "postgres").is_file()), None)


def find_redis():
    return shutil.which("redis-server")


def find_nginx():
    return shutil.which("nginx") or shutil.which("/usr/sbin/nginx")


def make_certificate(folder, name=f"IP:{HOST}"):
    """Gives the paths of a self-signed certificate and its key."""
    folder.mkdir(exist_ok=True)
    certificate, key = folder / "certificate.pem", folder / "key.pem"
    command = ["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=Qolect test"]
    command += ["-addext", f"subjectAltName={name}", "-out", certificate, "-keyout", key]
    subprocess.run(command, capture_output=True, check=True)
    return certificate, key


def free_port():
    with socket.socket() as probe:
        probe.bind((HOST, 0))
        return probe.getsockname()[1]


@contextmanager
def postgresql_server(*, fsync=False):
    """Gives the URL of an empty database, as a user who may create others."""
    with restartable_postgresql(fsync=fsync) as (url, _restart):
        yield url


@contextmanager
def restartable_postgresql(*, fsync=False):
    """Gives the URL, and `restart(crash=...)`. After a crash the server recovers from its log."""
    programs = find_postgresql()
    if not programs:
        raise ServerError("PostgreSQL is not installed")
    with tempfile.TemporaryDirectory(prefix="qolect-postgresql-") as folder:
        password, port = secrets.token_hex(16), free_port()
        Path(folder, "password").write_text(password)
        # On macOS the server stops at once unless it is given a locale.
        options = {"cwd": folder, "env": os.environ | {"LC_ALL": "C"}, **_hand_over(folder)}
        initdb = [programs / "initdb", "--pgdata=data", "--encoding=UTF8", "--no-sync"]
        initdb += ["--username=qolect", "--pwfile=password", "--auth=scram-sha-256"]
        made = subprocess.run(initdb, capture_output=True, text=True, check=False, **options)
        if made.returncode:
            raise ServerError(f"initdb failed:\n{made.stderr}")

        url = f"postgres://qolect:{password}@{HOST}:{port}/postgres"
        # -k '': no socket file, whose usual folder may be closed to us.
        command = [programs / "postgres", "-D", "data", "-h", HOST, "-p", str(port), "-k", ""]
        command.append(f"--fsync={fsync}")
        with ExitStack() as stack:

            def start():
                running = _running(
                    command, lambda: psycopg.connect(url, connect_timeout=5).close(), **options
                )
                return stack.enter_context(running)

            def restart(*, crash):
                nonlocal server
                if crash:
                    server.send_signal(signal.SIGQUIT)
                    server.wait(PATIENCE)
                stack.close()
                server = start()

            server = start()
            yield url, restart


@contextmanager
def redis_server(*, tls=None):
    """Gives the URL of an empty Redis. `tls` is what `make_certificate` gave."""
    program = find_redis()
    if not program:
        raise ServerError("Redis is not installed")
    password, port = secrets.token_hex(16), free_port()
    url = f"redis://:{password}@{HOST}:{port}/0"
    command = [program, "--bind", HOST, "--port", str(port), "--requirepass", password, "--save", ""]
    options = {}
    if tls:
        url, options = url.replace("redis:", "rediss:"), {"ssl_cert_reqs": "none"}
        command += ["--port", "0", "--tls-port", str(port), "--tls-auth-clients", "no"]
        command += ["--tls-cert-file", tls[0], "--tls-key-file", tls[1]]

    def ping():
        with redis.Redis.from_url(url, socket_timeout=5, **options) as client:
            client.ping()

    with tempfile.TemporaryDirectory(prefix="qolect-redis-") as folder, _running(command, ping, cwd=folder):
        yield url


@contextmanager
def nginx_server(site, port):
    """Runs nginx with `site` as a file of conf.d, which must listen on this port."""
    with tempfile.TemporaryDirectory(prefix="qolect-nginx-") as folder:
        kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        scratch = "".join(f"{kind}_temp_path {kind};" for kind in kinds)
        main = "daemon off; master_process off; pid nginx.pid; error_log stderr; events {}"
        Path(folder, "nginx.conf").write_text(f"{main} http {{ access_log off; {scratch}\n{site} }}")
        command = [find_nginx(), "-p", folder, "-c", "nginx.conf"]
        with _running(command, lambda: socket.create_connection((HOST, port)).close()):
            yield


def _hand_over(folder):
    """PostgreSQL will not run as root: give the folder to another user, and say how to run as them."""
    if os.geteuid() != 0:
        return {}
    try:
        user = pwd.getpwnam("postgres")
    except KeyError:
        user = pwd.getpwnam("nobody")
    for path in (Path(folder), *Path(folder).iterdir()):
        os.chown(path, user.pw_uid, user.pw_gid)
    return {"user": user.pw_uid, "group": user.pw_gid, "extra_groups": []}


@contextmanager
def _running(command, connect, **options):
    """Run a server from when `connect` first succeeds until the block ends."""
    with (
        tempfile.TemporaryFile("a+") as log,
        subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, **options) as server,
    ):
        try:
            deadline = time.monotonic() + PATIENCE
            while not _succeeds(connect):
                if server.poll() is not None or time.monotonic() > deadline:
                    log.seek(0)
                    raise ServerError(f"{Path(command[0]).name} did not start:\n{log.read()}")
                time.sleep(0.05)
            yield server
        finally:
            server.send_signal(signal.SIGINT)  # on SIGTERM, PostgreSQL would wait for its clients to leave
            try:
                server.wait(PATIENCE)
            except subprocess.TimeoutExpired:
                server.kill()


def _succeeds(connect):
    try:
        connect()
    except (psycopg.OperationalError, redis.RedisError, ConnectionError):
        return False
    return True


def run_on_postgresql(command):
    """Run a command against a fresh PostgreSQL, and give its exit status."""
    path = os.pathsep.join([str(Path(sys.executable).parent), *os.get_exec_path()])
    with postgresql_server() as url:
        return subprocess.call(command, env=os.environ | {"QOLECT_TEST_DATABASE_URL": url, "PATH": path})


def main():
    parser = argparse.ArgumentParser(
        prog="python -m tests.servers", description="Run a command against a fresh PostgreSQL."
    )
    parser.add_argument("command", nargs="+", help="after --, such as: -- pytest tests/scoring/engine")
    command = parser.parse_args().command
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the server is stopped then too
    try:
        sys.exit(run_on_postgresql(command))
    except (ServerError, OSError) as error:
        sys.exit(str(error))
    except KeyboardInterrupt:
        sys.exit(130)


if __name__ == "__main__":
    main()
