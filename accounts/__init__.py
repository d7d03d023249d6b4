"""Staff accounts: passwords, invitations, two-step sign-in, lock-out and tokens. See docs/security.md."""
