import os

import pytest


def lacking(what):
    """Leave a test out where this machine lacks something. In CI that is a failure."""
    if os.environ.get("CI"):
        pytest.fail(f"{what} is not installed")
    pytest.skip(f"{what} is not installed")
