from tools.make_golden import Recipe

RECIPES = [
    Recipe("apply", "default", (16, 12)),
    Recipe("apply", "openirv", (10, 6), profile="openirv"),
    Recipe(
        "apply",
        "narrow",
        (9, 7),
        {
            "bits": 8,
            "gain_bits": 7,
            "gain_frac": 5,
            "offset_bits": 11,
            "offset_frac": 2,
            "rounding": "half_away",
            "product_rounding": "half_even",
            "overflow": "wrap",
        },
    ),
    Recipe(
        "apply",
        "wide",
        (13, 1),
        {
            "bits": 16,
            "gain_bits": 24,
            "gain_frac": 18,
            "offset_bits": 32,
            "offset_frac": 19,
            "rounding": "half_even",
            "bad_pixels": "keep",
        },
    ),
]
