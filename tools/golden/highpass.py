from tools.make_golden import Recipe

RECIPES = [
    Recipe("highpass", "default", (6, 4)),
    Recipe("highpass", "pixels", (4, 5), {"deghost": True, "exclude_still": False, "window": 2}),
    Recipe(
        "highpass",
        "deghost",
        (13, 6),
        {"deghost": True, "window": 6, "bits": 12, "state_frac": 5, "rounding": "half_even"},
    ),
    Recipe(
        "highpass",
        "narrow",
        (1, 9),
        {
            "bits": 8,
            "window": 0,
            "weight_frac": 8,
            "state_frac": 2,
            "rounding": "toward_zero",
            "overflow": "wrap",
            "deghost": True,
            "gate": "none",
        },
    ),
]
