"""One module per table, or per part that tables share."""
