"""The paper's genetic algorithms, and PCP."""
