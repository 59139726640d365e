#!/usr/bin/env python3
"""Measures how time and memory grow with the size of a program, and the concrete engine on a million states.

    scripts/with-z3 benches/growth.py [FAMILY..]

Each figure is the median of three runs.
"""

from __future__ import annotations

import json
import re
import sys
import tempfile
from statistics import median

import scale
from measure import measure, release_binary, table

SIZES = {scale.chain: (1000, 10000), scale.locks: (10, 100), scale.response: (20, 200), scale.contexts: (20, 200)}

# 578^2 initial states, at each of three nodes on average.
MILLION = "#modulus 578\nwhile (x != y) { if (x > y) { x := x - 1 } else { y := y + 3 } }\n"
FORMULAS = ["AG(n = e -> x = y)", "AF n = e", "AG AF x < 400"]


def cost(binary: str, program: str, *options: str) -> tuple[str, float, float]:
    with tempfile.NamedTemporaryFile("w", suffix=".while") as file:
        file.write(program)
        file.flush()
        runs = [measure([binary, file.name, "--timeout", "60", *options], 65) for _ in range(3)]
    return runs[0].output, median(run.seconds for run in runs), median(run.mebibytes for run in runs)


def main(wanted: list[str]) -> None:
    binary = release_binary()
    rows = [["family", "sizes", "verdicts", "time", "ratio", "memory", "ratio"]]
    for family, sizes in SIZES.items():
        if family.__name__ in wanted or not wanted:
            small, large = (cost(binary, family(size), "--format", "json") for size in sizes)
            verdicts = ", ".join(json.loads(run[0])["results"][0]["verdict"] for run in (small, large))
            times = [f"{small[1]:.3f} s, {large[1]:.2f} s", f"{large[1] / small[1]:.1f}"]
            memory = [f"{small[2]:.0f}, {large[2]:.0f} MiB", f"{large[2] / small[2]:.1f}"]
            rows.append([family.__name__, f"{sizes[0]}, {sizes[1]}", verdicts, *times, *memory])
    print(table(rows))
    if "concrete" in wanted or not wanted:
        rows = [["formula", "verdict", "states", "time", "memory"]]
        for formula in FORMULAS:
            text, seconds, mebibytes = cost(binary, MILLION, "--engine", "concrete", "--prop", formula)
            states = re.findall(r"over\s+(\d+)\s+states", text)
            rows.append([f"`{formula}`", text.split(":")[0], "".join(states), f"{seconds:.1f} s", f"{mebibytes:.0f} MiB"])
        print("\n" + table(rows))


if __name__ == "__main__":
    main(sys.argv[1:])
