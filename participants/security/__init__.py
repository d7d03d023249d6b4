"""Protects signing in: lock-out, the second step, the idle time-out and limits on guessing.

docs/security.md says what each does.
"""
