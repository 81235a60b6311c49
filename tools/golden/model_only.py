"""The bit-true blocks that have no reference RTL."""

from tools.make_golden import Recipe

RECIPES = [
    Recipe("median-cs", "default", (8, 6), {"window": 9}),
    Recipe("median-cs", "narrow", (5, 3), {"window": 4, "bits": 8, "rounding": "floor"}),
    Recipe("kalman", "default", (8, 6), {"block": 8}),
    Recipe("kalman", "narrow", (5, 3), {"block": 5, "bits": 8, "rounding": "half_even"}),
]
