"""Charts, drawn on the server. Each function fills the figure it is given; `canvas.render` makes the file."""
