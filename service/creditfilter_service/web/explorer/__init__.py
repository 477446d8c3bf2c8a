"""The explorer: a page of static files that uses only the public API."""
