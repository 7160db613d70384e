"""Counts the sequences in which the chair moved unasked.

python -m benchmarks.sequences [COUNT [FIRST_SEED]]
"""

import sys
from collections import Counter

from benchmarks.common import print_table
from benchmarks.sequences.oracle import Violation
from benchmarks.sequences.world import play


def main() -> None:
    count, first = map(int, [*sys.argv[1:], *("100000", "0")[len(sys.argv) - 1 :]])
    totals: Counter[str] = Counter()
    for seed in range(first, first + count):
        try:
            totals.update(play(seed))
        except Violation as violation:
            totals["violations"] += 1
            print(f"seed {seed}: {violation}", flush=True)
    rows = [("violations", totals.pop("violations", 0)), *sorted(totals.items())]
    print_table(f"{count:,} sequences", ("What", "Count"), rows)


if __name__ == "__main__":
    main()
