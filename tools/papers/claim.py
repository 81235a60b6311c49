"""One row of the table of repeated results."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Claim:
    paper: str
    what: str
    published: str
    ours: str
    why: str
