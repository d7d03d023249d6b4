"""Turns a REDCap data dictionary into forms of a study's own. It needs no Django."""
