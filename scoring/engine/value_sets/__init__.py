"""Value sets: the tables that turn a health state into a utility."""
