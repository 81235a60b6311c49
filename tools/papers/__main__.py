"""Prints the sections of docs/papers.md: python -m tools.papers [PAPER...]"""

import sys

from tools.papers import geng, kalman, sakoglu, torle, zhang

PAPERS = {"zhang": zhang, "geng": geng, "kalman": kalman, "sakoglu": sakoglu, "torle": torle}


def main() -> None:
    if unknown := set(sys.argv[1:]) - set(PAPERS):
        sys.exit(f"no paper {', '.join(sorted(unknown))}; there are {', '.join(PAPERS)}")
    for name in sys.argv[1:] or PAPERS:
        paper = PAPERS[name]
        print(f"\n## {paper.PAPER}", *paper.sections(), sep="\n\n", flush=True)


if __name__ == "__main__":
    main()
