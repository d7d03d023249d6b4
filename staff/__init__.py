"""The admin: `urls.py` names every page, and each folder is one thing that staff do."""
