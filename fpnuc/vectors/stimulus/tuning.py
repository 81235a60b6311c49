"""Searches that put a sum over a frame on an exact value."""

from collections.abc import Callable
from functools import partial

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
    for _ in range(tries):
        if (found := measure(plane)) == target:
            break
        moved = partial(_moved, plane, direction, dice.ranks(plane.shape))
        # Outward from the start, since far from it the measure may turn round.
        near, far, limit = 0, 16 if found < target else -16, reach * plane.size
        while abs(far) < limit and (measure(moved(far)) < target) == (found < target):
            near, far = far, max(min(8 * far, limit), -limit)
        plane = moved(first_reaching(after(moved, measure), target, *sorted((near, far))))
        reach = 2
    return plane


def _moved(plane: Array, direction: Array, turn: Array, steps: int) -> Array:
    whole, part = divmod(steps, plane.size)
    return np.asarray(plane + direction * (whole + (turn < part)))


def after(make: Callable[[int], Array], measure: Callable[[Array], int]) -> Callable[[int], int]:
    return lambda steps: measure(make(steps))


def nearest_with_rest(value: int, rest: int, modulus: int) -> int:
    return value + (rest - value + modulus // 2) % modulus - modulus // 2
