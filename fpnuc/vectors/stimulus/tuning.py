"""Searches that put a sum over a frame on an exact value."""

from collections.abc import Callable

import numpy as np

from fpnuc.arrays import Array
from fpnuc.vectors.stimulus.dice import Dice


def first_reaching(measure: Callable[[int], int], target: int, low: int, high: int) -> int:
    """The least argument at which a rising `measure` reaches `target`, or else `high`."""
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if measure(middle) >= target else (middle + 1, high)
    return low


def each_first_reaching(
    measure: Callable[[Array], Array], target: Array | int, low: Array, high: Array
) -> Array:
    """The same for many arguments at once, each with its own measure."""
    while (low < high).any():
        middle = (low + high) // 2
        reached = (measure(middle) >= target) | (low == high)
        low, high = np.where(reached, low, middle + 1), np.where(reached, middle, high)
    return low


def tuned(
    plane: Array,
    direction: Array,
    measure: Callable[[Array], int],
    target: int,
    reach: int,
    dice: Dice,
    tries: int = 1,
) -> Array:
    """`plane`, moved by at most `reach` along `direction` until `measure` is `target`.

    The measure must rise that way. Pixels move one count at a time, in turn. A step may still jump
    over the target, so each try takes them in another order.
    """
    size = plane.size
    for _ in range(tries):
        if measure(plane) == target:
            break
        start, turn = plane, dice.ranks(plane.shape)

        def moved(steps: int, start: Array = start, turn: Array = turn) -> Array:
            whole, part = divmod(steps, size)
            return np.asarray(start + direction * (whole + (turn < part)))

        limit = reach * size
        plane = moved(first_reaching(lambda n: measure(moved(n)), target, -limit, limit))
        reach = 2
    return plane


def nearest_with_rest(value: int, rest: int, modulus: int) -> int:
    return value + (rest - value + modulus // 2) % modulus - modulus // 2
