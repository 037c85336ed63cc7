"""Random values in the shapes that the arguments of a problem have."""

import random

MOST_DEPOTS = 3


class Dice(random.Random):
    """Lengths, times and costs are whole multiples of `unit`."""

    def __init__(self, seed, problem, unit):
        super().__init__(seed)
        self.problem = problem
        self.unit = unit

    def amount(self, low, high):
        """A length, a time or a cost."""
        return self.randint(low, high) * self.unit

    def load(self, low, high):
        return [self.randint(low, high) for _ in range(self.problem.dimensions)]

    def matrix(self, low, high):
        """It is asymmetric, and breaks the triangle inequality."""
        # Drawing for the most nodes there can be keeps the other arcs when depots are added.
        most = len(self.problem.customers) + MOST_DEPOTS
        amounts = [amount * self.unit for amount in range(low, high + 1)]
        nodes = self.problem.nodes
        matrix = [self.choices(amounts, k=most)[: len(nodes)] for _ in nodes]
        for node in nodes:
            matrix[node][node] = 0
        return matrix

    def windows(self, count, after=0):
        windows = []
        closes = after * self.unit
        for _ in range(count):
            opens = closes + self.amount(1, 34)
            closes = opens + self.amount(1, 34)
            windows.append((opens, closes))
        return windows

    def by_customer(self, value, at_depots):
        customers = self.problem.customers
        return [value() if node in customers else at_depots for node in self.problem.nodes]

    def some(self, items, share=0.5):
        """At least one of the items, if there are any, so that a rule is not off by chance."""
        if not items:
            return []
        certain = self.randrange(len(items))
        return [item for k, item in enumerate(items) if self.random() < share or k == certain]
