"""Instances, plans and the plain checker. Nothing here knows of kernels.

To see what a problem is, read instance.py, vehicle.py, rules.py and objective.py. To see how a plan
is judged, start at checker.py. It makes a ScheduledRoute of each route, by way of steps.py,
timing.py and schedule.py, and then applies the rules in route_checks.py.
"""
