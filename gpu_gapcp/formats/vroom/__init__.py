"""VROOM's JSON: problems in, replies out, and the routes of either as a plan."""
