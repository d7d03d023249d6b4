"""The rows of the table. Each checks that the work it timed was really done."""
