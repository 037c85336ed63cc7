"""The figures published by Cruz-Chávez and Díaz-Parra (2010).

An instance has 25 customers unless a comment says otherwise.
"""

from typing import NamedTuple


class Table1Row(NamedTuple):
    """The results of GA-PCP on one instance."""

    vehicles: int
    best: float
    mean: float
    std: float


class Table4Cell(NamedTuple):
    """The distances of one algorithm on one instance."""

    best: float
    worst: float
    mean: float
    std: float


COMPARED = ("ga-pcp", "gga", "ssga", "sxga")

# The share of PCP that GA-PCP is run with on each instance.
PCP_SHARES = {"C104": 0.9, "R104": 0.95, "RC108": 0.8, "C204": 0.95, "R208": 0.8, "RC208": 0.8}

# The best shares of PCP as percentages, from the text on Figures 9 and 10.
BEST_SHARES = {"RC108": 60, "C204": 95}

# GA-PCP, an hour a run. The last three have 100 customers.
TABLE_1 = {
    "C104-25": Table1Row(3, 186.9, 190.14, 2.7),
    "R104-25": Table1Row(5, 449.3, 470.2, 21.6),
    "RC108-25": Table1Row(5, 294.7, 304.8, 7.5),
    "C204-25": Table1Row(2, 282.05, 288.3, 2.9),
    "R208-25": Table1Row(2, 328.5, 331.3, 3.4),
    "RC208-25": Table1Row(2, 270.9, 288.5, 7.9),
    "C104": Table1Row(12, 942.9, 1381.2, 315.1),
    "R104": Table1Row(14, 1001.3, 1414.1, 218.9),
    "RC108": Table1Row(12, 1149.9, 1851.3, 260.5),
}

# The best distance with PCP and without it.
TABLE_2 = {
    name: {"ga-pcp": with_pcp, "ga": without}
    for name, with_pcp, without in (
        ("C104", 186.9, 241.5),
        ("R104", 449.3, 453.3),
        ("RC108", 294.7, 306.5),
        ("C204", 282.0, 213.2),
        ("R208", 328.5, 332.0),
        ("RC208", 270.9, 269.3),
    )
}

# The best distance and that run's seconds, on a 1.6 GHz Pentium M.
TABLE_3 = {
    name: dict(zip(COMPARED, cells, strict=True))
    for name, cells in {
        "C104": ((186.9, 42.2), (189.3, 78.8), (187.7, 59.4), (189.7, 79.0)),
        "R104": ((449.3, 47.8), (416.9, 79.0), (417.6, 0.9), (418.0, 79.6)),
        "RC108": ((294.6, 49.9), (295.1, 79.0), (294.9, 0.7), (295.4, 78.9)),
        "C204": ((279.0, 47.9), (221.1, 79.8), (223.3, 0.9), (223.3, 79.7)),
        "R208": ((329.1, 49.1), (329.1, 78.6), (329.1, 0.7), (329.1, 79.2)),
        "RC208": ((270.1, 52.9), (270.6, 87.8), (269.3, 0.8), (270.0, 87.3)),
    }.items()
}

# Rows of best, worst, mean and deviation, as printed; a column for each of COMPARED.
_TABLE_4 = {
    "C104": """186.9 189.3 187.7 189.7   229.2 227.1 206.0 199.9
               190.6 199.8 195.2 196.3   5.09 16.11 5.88 3.00""",
    "R104": """449.3 416.9 417.0 417.0   521.0 424.3 435.1 425.5
               470.2 420.4 425.3 420.3   21.6 4.42 7.12 2.54""",
    "RC108": """294.6 294.9 294.9 294.7   457.9 297.0 297.9 298.7
                302.1 296.3 295.9 296.3   15.08 2.01 1.74 1.19""",
    "C204": """278.0 219.3 221.1 220.2   317.6 223.4 224.7 223.4
               293.1 222.1 223.7 221.3   5.11 1.95 1.78 1.74""",
    "R208": """328.8 328.8 328.9 328.8   493.1 331.2 335.7 333.7
               335.0 329.5 334.1 331.9   4.01 0.45 2.16 0.918""",
    "RC208": """270.1 270.0 269.3 270.0   495.6 279.4 289.5 279.9
                290.5 275.4 278.9 275.8   11.19 3.13 7.86 3.55""",
}
TABLE_4 = {
    name: {
        algorithm: Table4Cell(*map(float, figures.split()[column :: len(COMPARED)]))
        for column, algorithm in enumerate(COMPARED)
    }
    for name, figures in _TABLE_4.items()
}
