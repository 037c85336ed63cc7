"""A brute-force oracle for every rule of docs/rules.md, and the tests that hold the product to it.

    problem.py    A problem, as the arguments of `Instance` and `Vehicle`.
    generator.py  Draws a seeded problem for a set of named rules, with the values of dice.py.
    rule_sets.py  The rule sets that the tests are parametrised by, and the problems of each.
    routes.py     Judges and prices one route.
    schedules.py  Tries every timing of a route.
    plans.py      Judges and prices a whole plan, and draws random ones.
    search.py     Finds the best plan, or the best cut of a tour, by trying them all.

The oracle follows the docs and shares no code with the product. Only problem.py and the tests
import the product, and only its public names, so that its modules may move without a change here.

To add a rule, give it a row in `generator.RULES` and a clause in routes.py. The tests here then
try it alone and mixed with the others, and fail if it never binds.
"""
