"""A row's steps as several short loops, with a line buffer for each value that crosses between.

A short loop keeps its constants in registers, and has few enough planes to be vectorised.
"""

from dataclasses import dataclass

_LEAST, _MOST = 8, 16  # operations in a loop


@dataclass(frozen=True)
class Step:
    lines: list[str]
    uses: tuple[str, ...] = ()
    result: str = ""  # its variable, if it has one
    lane: str = ""
    repeatable: bool = False  # a load from a plane that the loop does not write

    @property
    def cost(self) -> int:
        """In simple operations. One of several lines is a division, or as long."""
        return 0 if not (self.result and self.uses) else 1 if len(self.lines) == 1 else _LEAST


def _cuts(steps: list[Step]) -> list[int]:
    """Where each loop ends: where the fewest values are still needed."""
    last_use = {name: index for index, step in enumerate(steps) for name in step.uses}
    work = [index for index, step in enumerate(steps) for _ in range(step.cost)]

    def crossing(cut: int) -> int:
        made = (step for step in steps[:cut] if step.result and not step.repeatable)
        return sum(last_use.get(step.result, 0) >= cut for step in made)

    cuts = []
    while len(work) > _MOST:
        cuts.append(min(reversed(work[_LEAST : _MOST + 1]), key=crossing))
        work = work[work.index(cuts[-1]) :]
    return [*cuts, len(steps)]


def row_loops(steps: list[Step], width: int) -> tuple[list[str], list[str]]:
    """The lines that make the buffers, and those of one row."""
    ends = _cuts(steps)
    loops = [steps[start:end] for start, end in zip([0, *ends], ends, strict=False)]
    made = {step.result: step for step in steps}
    taken = [
        dict.fromkeys(name for step in loop for name in step.uses if made[name] not in loop)
        for loop in loops
    ]
    kept = dict.fromkeys(name for names in taken for name in names if not made[name].repeatable)
    row = []
    for loop, names in zip(loops, taken, strict=True):
        body = [f"{name} = {name}_line[x]" for name in names if name in kept]
        body += [line for name in names if name not in kept for line in made[name].lines]
        body += [line for step in loop for line in step.lines]
        body += [f"{step.result}_line[x] = {step.result}" for step in loop if step.result in kept]
        row += [f"for x in range({width}):", *(f"    {line}" for line in body)]
    return [f"{name}_line = empty({width}, {made[name].lane})" for name in kept], row
