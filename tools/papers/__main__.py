"""Prints the table of docs/papers.md: python -m tools.papers [PAPER...]"""

import sys
from dataclasses import astuple
from importlib import import_module

PAPERS = ("zhang", "geng", "kalman", "sakoglu", "torle")


def main() -> None:
    print("| paper | figure | published | ours | why they differ |\n|---|---|---|---|---|")
    for paper in sys.argv[1:] or PAPERS:
        for claim in import_module(f"tools.papers.{paper}").claims():
            print(f"| {' | '.join(astuple(claim))} |", flush=True)


if __name__ == "__main__":
    main()
