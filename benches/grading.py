#!/usr/bin/env python3
"""Times a shell loop that grades 100 answers to one exercise, for each kind of exercise.

    scripts/with-z3 benches/grading.py

An answer is a part of a solution, with some lines that do not help. Each figure is the median of three runs.
"""

from __future__ import annotations

import random
import tempfile
from collections import Counter
from pathlib import Path
from statistics import median

from measure import ROOT, measure, release_binary, table

ANSWERS = 100
LOOP = 'for a in "$3"/*.txt; do "$1" "$2" --answer "$a" > "$a.feedback" 2>&1; echo $?; done'

# For each program: a solution, and other lines.
EXERCISES = {
    "running.while": (
        ["#pred x = y", "#element x = y -> z = 0"],
        ["#pred z = 0", "#pred w = 0", "#pred x < y", "#split 1", "#init false"],
    ),
    "course/exam.while": (
        ["#rank s: sheets, questions", "#pred sheets > 0", "#pred questions > 0"],
        ["#rank s: sheets + questions", "#pred sheets = 0", "#pred questions < 0"],
    ),
    "logics/can-always-reset.while": (
        ["#choice 1: @3", "#rank s: x", "#pred x = 0", "#pred x >= 0"],
        ["#choice 1: @2", "#pred x > 1", "#rank s: -x"],
    ),
    "procedures/double.while": (
        [
            "#summary double: result = 2 * k",
            "#pred result = 2 * k",
            "#pred double_result = 2 * k - 2",
            "#pred y = 2 * x",
            "#pred k = 0",
            "#pred k >= 0",
            "#pred x >= 0",
            "#rank 1: k",
        ],
        ["#summary double: result = k", "#pred k > 1", "#pred y > 0"],
    ),
}


def main() -> None:
    binary, chance = release_binary(), random.Random(0)
    rows = [["exercise", "right", "wrong", "refused", "time"]]
    for name, (solution, others) in EXERCISES.items():
        with tempfile.TemporaryDirectory() as folder:
            for number in range(ANSWERS):
                lines = [line for line in solution if chance.random() < 0.9]
                lines += [line for line in others if chance.random() < 0.2]
                chance.shuffle(lines)
                Path(folder, f"{number}.txt").write_text("\n".join(lines))
            command = ["sh", "-c", LOOP, "sh", binary, str(ROOT / "programs" / name), folder]
            runs = [measure(command, 600) for _ in range(3)]
        statuses = Counter(runs[0].output.split())
        counts = [statuses[status] for status in "032"]
        if sum(counts) != ANSWERS:
            raise SystemExit(f"{name}: unexpected exit statuses {dict(statuses)}")
        rows.append([name, *map(str, counts), f"{median(run.seconds for run in runs):.1f} s"])
    print(table(rows))


if __name__ == "__main__":
    main()
