"""One file that holds a whole installation, whatever its database. See docs/backup.md."""
