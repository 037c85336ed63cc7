"""Stands in for VROOM: as a function, and as an HTTP server."""
