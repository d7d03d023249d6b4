"""Reads participants and answers from files, and works out what storing them would change."""
