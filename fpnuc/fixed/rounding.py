"""The five rounding rules on Python integers, for values worked out once."""


def rounded(dividend: int, divisor: int, rule: str) -> int:
    """dividend / divisor, for a positive divisor."""
    quotient, remainder = divmod(dividend, divisor)
    if rule == "floor" or not remainder:
        return quotient
    if rule == "toward_zero":
        return quotient + (dividend < 0)
    if 2 * remainder != divisor:
        return quotient + (2 * remainder > divisor)
    return quotient + {"half_up": 1, "half_away": dividend > 0, "half_even": quotient & 1}[rule]
