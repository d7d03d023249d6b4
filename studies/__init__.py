"""A study as a whole: its file, the templates, going live, copying and the demo."""
