"""Invitations and reminders: who is owed one, what it says, and how it leaves. See docs/follow-up.md."""
