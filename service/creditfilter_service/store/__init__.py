"""Grids and survival tables in Redis, and the embedded server."""
