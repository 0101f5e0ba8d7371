"""How a margin is integrated. Knows no gas.

`ESTIMATORS` has each one's module and class. They are named, so that `--help` imports none.
"""

ESTIMATORS = {
    "rays": "rays:Rays",
}
