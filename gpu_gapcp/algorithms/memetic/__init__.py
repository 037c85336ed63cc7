"""The memetic algorithm: a population of annealing chains for each problem of a stack.

driver.py has its outline. All plans stay on the backend. Python reads a few statistics for each
problem after a generation, and sends the parameters of the next.
"""
