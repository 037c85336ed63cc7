"""Whether each backend works here, and how fast."""
