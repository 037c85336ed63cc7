"""The batch calls: scoring tours, and shortest paths."""
