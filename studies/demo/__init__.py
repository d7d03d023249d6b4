"""The study DEMO, with invented participants and answers."""
