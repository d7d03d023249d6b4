"""scripts/setup, in a scratch project that requires no package."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = [pytest.mark.one_database, pytest.mark.slow]


@pytest.fixture
def project(tmp_path, pytestconfig):
    folder = tmp_path / "with a space"
    (folder / "scripts").mkdir(parents=True)
    shutil.copy(pytestconfig.rootpath / "scripts" / "setup", folder / "scripts")
    (folder / "requirements.txt").write_text("# nothing\n")
    (folder / "requirements-dev.txt").write_text("-r requirements.txt\n")
    return folder


def set_up(project, *arguments, first_on_path=Path(sys.executable).parent):
    environment = os.environ | {"PATH": f"{first_on_path}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run(
        [project / "scripts" / "setup", *arguments],
        capture_output=True,
        text=True,
        env=environment,
        check=False,
    )
    assert done.stdout == ""
    return done.returncode, done.stderr


def test_it_recovers_from_an_interruption_and_then_works_only_when_the_requirements_change(project):
    with subprocess.Popen(["true"]) as ended:
        (project / ".venv.lock").symlink_to(str(ended.pid))
    (project / ".venv" / "half-made").mkdir(parents=True)
    status, said = set_up(project, "--dev")
    assert (status, "interrupted" in said) == (0, True)
    assert not (project / ".venv" / "half-made").exists()

    assert set_up(project, "--dev") == set_up(project) == (0, "")

    (project / "requirements-dev.txt").write_text("./no-such-package\n")
    assert set_up(project) == (0, "")
    status, said = set_up(project, "--dev")
    assert (status, "Could not install requirements-dev.txt" in said) == (1, True)
    assert "Making .venv" not in said


def test_it_names_the_python_that_it_needs(project, tmp_path):
    for name in ("python", "python3", "python3.11", "python3.12", "python3.13"):
        (tmp_path / name).write_text("#!/bin/sh\nexit 1\n")
        (tmp_path / name).chmod(0o755)
    status, said = set_up(project, first_on_path=tmp_path)
    assert (status, "needs Python 3.11, 3.12 or 3.13" in said) == (1, True)
    assert not (project / ".venv.lock").is_symlink()
