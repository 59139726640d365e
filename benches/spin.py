#!/usr/bin/env python3
"""Runs mokac and Spin side by side on the dining philosophers, and mokac alone on more of them.

    scripts/with-z3 benches/spin.py [PHILOSOPHERS..]

Spin's time is that of `spin -a`, `gcc -O2` and `pan` together. It runs for up to 12 philosophers.
"""

from __future__ import annotations

import contextlib
import re
import sys
import tempfile
from pathlib import Path

from measure import measure, release_binary, table

MOST_FOR_SPIN = 12

# The first philosopher takes the forks in the other order, so there is no deadlock.
WHILE = """const N = {n};
array fork[N];
for i := 0 to N - 1 do fork[i] := 0;
process Phil[p in 0..N-1] {{
  const first = p = 0 ? 1 : p;
  const second = p = 0 ? 0 : (p + 1) % N;
  while (true) {{
    atomic {{ await fork[first] = 0; fork[first] := 1 }}
    atomic {{ await fork[second] = 0; fork[second] := 1 }}
    fork[p] := 0;
    fork[(p + 1) % N] := 0
  }}
}}
"""

PROMELA = """#define N {n}
#define FIRST (_pid == 0 -> 1 : _pid)
#define SECOND (_pid == 0 -> 0 : (_pid + 1) % N)
bit fork[N];
active [N] proctype Phil() {{
  do
  :: atomic {{ fork[FIRST] == 0 -> fork[FIRST] = 1 }};
     atomic {{ fork[SECOND] == 0 -> fork[SECOND] = 1 }};
     fork[_pid] = 0;
     fork[(_pid + 1) % N] = 0
  od
}}
"""


def ours(binary: str, count: int) -> list[str]:
    Path("p.while").write_text(WHILE.format(n=count))
    # By default the bounds of the array are checked too, side by side, in the same memory.
    alone = ["--prop", "AG !@deadlock"] if count > MOST_FOR_SPIN else []
    run = measure([binary, "p.while", "--timeout", "300", *alone], 305)
    states = re.findall(r"over\s+(\d+)\s+states", run.output)
    verdicts = re.findall(r"^(holds|violated|unknown):", run.output, re.MULTILINE)
    return ["mokac", ", ".join(verdicts), "".join(states[-1:]), f"{run.seconds:.1f} s", f"{run.mebibytes:.0f} MiB"]


def spin(count: int) -> list[str]:
    Path("p.pml").write_text(PROMELA.format(n=count))
    commands = [["spin", "-a", "p.pml"], ["gcc", "-O2", "-DSAFETY", "-o", "pan", "pan.c"], ["./pan", "-m1000000"]]
    runs = [measure(command, 300) for command in commands]
    states = re.findall(r"(\d+) states, stored", runs[-1].output)
    verdict = "holds" if "errors: 0" in runs[-1].output else "violated"
    seconds, mebibytes = sum(run.seconds for run in runs), max(run.mebibytes for run in runs)
    return ["Spin", verdict, "".join(states), f"{seconds:.1f} s", f"{mebibytes:.0f} MiB"]


def main(counts: list[int]) -> None:
    binary = str(Path(release_binary()).resolve())
    rows = [["philosophers", "tool", "verdict", "states", "time", "memory"]]
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for count in counts:
            rows.append([str(count), *ours(binary, count)])
            if count <= MOST_FOR_SPIN:
                rows.append([str(count), *spin(count)])
    print(table(rows))


if __name__ == "__main__":
    main([int(count) for count in sys.argv[1:]] or [12, 14, 16])
