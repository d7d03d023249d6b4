"""A study's data as files. docs/exporting.md describes the tables and formats."""

from scoring.exports.downloads import download_forms

__all__ = ["download_forms"]
