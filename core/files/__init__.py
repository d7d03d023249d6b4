"""Reading and writing the files that people exchange. Nothing here imports Django."""
