"""Gives visits their dates, forms and links. docs/guide.md states the rules for staff."""
