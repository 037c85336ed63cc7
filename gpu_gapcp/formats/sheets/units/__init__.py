"""The one place that decides the unit of each time, distance and load, and converts it.

A number's unit is the first of: its cell's, its header's, `--time-unit`, and a guess. A guess that
could be wrong is a warning. Times become minutes, unless nothing ties them to a real unit, as in a
benchmark. Distances and loads stay in the sheet's own unit.
"""
