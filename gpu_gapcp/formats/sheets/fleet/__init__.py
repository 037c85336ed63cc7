"""A sheet of vehicles, beside a sheet of stops."""
