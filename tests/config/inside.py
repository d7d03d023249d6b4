"""`python -m tests.config.inside FUNCTION ARGUMENT...` calls one of `records.py`, and prints JSON."""

import json
import sys

import django

if __name__ == "__main__":
    django.setup()
    from tests.config import records

    json.dump(getattr(records, sys.argv[1])(*sys.argv[2:]), sys.stdout)
