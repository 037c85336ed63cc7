"""The search algorithms and their stop rules."""
