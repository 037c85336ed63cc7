"""How distances, times and loads become the integers that the search and Split compute with.

Decimal data is scaled without loss where it fits. Otherwise limits are rounded in the plan's
favour, so that no feasible plan is lost, and what the kernels find is confirmed in float64. A route
that fails there is *refuted*, and the problem is scaled again so as to rule it out.
"""
