"""The wheel, installed with its declared dependencies into a new environment, far from the source."""

import re
import subprocess
import sys
import venv
from urllib.parse import urlsplit
from zipfile import ZipFile

import pytest

from tests.installation import ROOT, Installation, request
from tests.machine import lacking
from tests.servers import HOST, free_port

pytestmark = [pytest.mark.one_database, pytest.mark.slow]

PACKAGES = ("config", "staff", "studies", "scoring", "surveys", "accounts", "jobs", "participants", "core")


def run(*command):
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode and "NewConnectionError" in done.stdout + done.stderr:
        lacking("A way to reach the package index")
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    run(sys.executable, "-m", "build", "--wheel", "--outdir", folder, ROOT)
    (built,) = folder.iterdir()
    return built


def test_it_holds_every_file_of_the_product_and_no_other(wheel):
    places = {name: name for name in PACKAGES} | {name: f"config/{name}" for name in ("static", "templates")}
    expected = {
        f"{place}/{file.relative_to(ROOT / folder)}"
        for folder, place in places.items()
        for file in (ROOT / folder).rglob("*")
        if file.is_file() and "__pycache__" not in file.parts and not file.name.startswith(".")
    }
    with ZipFile(wheel) as archive:
        assert {name for name in archive.namelist() if ".dist-info/" not in name} == expected


def test_once_installed_it_runs_from_any_folder_with_its_styles(wheel, tmp_path):
    venv.create(tmp_path / "venv", symlinks=True)
    programs, elsewhere, port = tmp_path / "venv" / "bin", tmp_path / "elsewhere", free_port()
    pip = [sys.executable, "-m", "pip", "--python", programs / "python"]
    run(*pip, "install", "--no-compile", "--constraint", ROOT / "requirements.txt", wheel)
    elsewhere.mkdir()
    qolect = Installation(
        tmp_path / ".qolect",
        program=[programs / "qolect"],
        folder=elsewhere,
        HOME=str(tmp_path),
        QOLECT_HOME="",
    )
    del qolect.options["env"]["DJANGO_SETTINGS_MODULE"]

    assert qolect.run("--version").stdout == f"Qolect {wheel.name.split('-')[1]}\n"
    link = urlsplit(re.search(r"Child's link: +(\S+)", qolect.run("demo").stdout)[1]).path
    gunicorn = [programs / "gunicorn", "--config", "python:config.gunicorn", "--bind", f"{HOST}:{port}"]
    for command in (None, gunicorn):
        with qolect.serving(port, command):
            for path in (link, "/admin/login/"):
                page = request(port, path)
                assets = re.findall(r'"(/static/[^"]+)"', page.text)
                assert page.status == 200
                assert any(asset.endswith(".css") for asset in assets)
                assert {request(port, asset).status for asset in assets} == {200}
    assert link not in qolect.log.read_text()
    assert (qolect.home / "qolect.sqlite3").is_file()
    assert list(elsewhere.iterdir()) == []
