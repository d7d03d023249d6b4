"""Reads questionnaire documents into wording. No Django."""
