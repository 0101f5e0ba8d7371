"""How a margin is integrated. Knows no gas.

`ESTIMATORS` has each one's module, and its class or a function that picks one. They are
named, so that `--help` imports none.
"""

ESTIMATORS = {
    "auto": "auto:choose",
    "lines": "lines:Lines",
    "rays": "rays:Rays",
}
