"""The read-only HTTP API, and a page that needs no script."""
