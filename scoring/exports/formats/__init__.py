"""One module per kind of file. Each writes tables, and knows nothing of studies."""
