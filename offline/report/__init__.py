"""One HTML page about a session."""
