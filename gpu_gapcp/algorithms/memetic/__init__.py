"""Annealing chains with selection and set partitioning."""
