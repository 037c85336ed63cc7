"""A small sheet of stops, and the flags for a short run, that tests of files share."""

STOPS = """\
name,x (km),y (km),Weight (kg),opens,closes
Depot,0,0,,6:00,20:00
Anna's home,9,9,,,
Mill,3,4,200,8:00,12:00
Farm,0,8,300,,
"""
NO_HOME = STOPS.replace("Anna's home,9,9,,,\n", "")
QUICK = ("--generations", 4)
