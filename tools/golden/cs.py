from tools.make_golden import Recipe

RECIPES = [
    Recipe("cs", "default", (5, 4)),
    Recipe("cs", "deghost", (11, 7), {"deghost": True, "window": 8}),
    Recipe(
        "cs",
        "narrow",
        (8, 8),
        {
            "bits": 8,
            "state_frac": 1,
            "gain_bits": 7,
            "gain_frac": 3,
            "gain_limit": 3,
            "window": 4,
            "warmup": False,
            "state_rounding": "half_away",
            "gain_rounding": "half_even",
            "output_rounding": "floor",
            "deghost": True,
            "gate": "pixel",
        },
    ),
]
