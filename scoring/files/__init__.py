"""Scores a file of answers. Needs no database."""
