"""Measure how long after --timeout the process ends, on input that makes each stage late.

usage: scripts/with-z3 python3 benches/deadline.py [SECONDS..]

It fails if a call ends more than a second late, or does not answer with JSON.
"""

from __future__ import annotations

import json
import os
import sys
import tempfile
from collections import Counter
from pathlib import Path

from measure import measure, release_binary, table

CUBES = "assert(x * x * x + y * y * y + z * z * z != 33)"
COUNT = "#init x = 0\nx := 0; while x < 3 { x := x + 1 }"
SQUARES = "x := x * x + y; y := y * x - z; z := z * y + 3;"
WIDE = "".join(f"a{number} := 0;" for number in range(4000))
EVERYTHING = ["--explain", f"--html={os.devnull}", f"--certificate={os.devnull}"]

CASES = {
    "three cubes": (CUBES, EVERYTHING),
    "high degree": (SQUARES * 12 + "assert(x + y != 7 * z + 1234567)", []),
    "huge numbers": ("x := 3; while * { x := x * x } assert(x % 1000003 != 5)", []),
    "hard, then easy": (CUBES, ["--prop=AG !@error"] * 20 + ["--prop=AF(@e || @error)"] * 20),
    "5,000 properties": ("#prop AG x < 4\n" * 5000 + COUNT, EVERYTHING),
    "largest program": ("if x { x := x + y }\n" * 100_000 + "assert(x != 1)", EVERYTHING),
    "largest system": (
        "#prop AG AF q0\ninitial q0\n" + "".join(f"q{state} -> q{(state + 1) % 400_000}\n" for state in range(400_000)),
        EVERYTHING,
    ),
    "long path": ("#prop [(next + next; next)^15000] x < 4\n" + COUNT, EVERYTHING),
    "wide run": (f"#init x = 0\n#prop AG x < 5000\n{WIDE} while true {{ x := x + 1 }}", EVERYTHING),
}


def row(mokac: str, name: str, limit: float) -> list[str]:
    program, options = CASES[name]
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "input"
        file.write_text(program)
        call = measure([mokac, str(file), "--format=json", f"--timeout={limit}", *options], limit + 30)
    report = json.loads(call.output)
    verdicts = Counter(result["verdict"] for result in report["results"])
    losses = sum("time limit" in message["message"] for message in report["diagnostics"])
    counts = ", ".join(f"{count} {verdict}" for verdict, count in verdicts.items())
    return [name, f"{limit:g}", f"{call.seconds - limit:+.2f}", counts, str(losses)]


if __name__ == "__main__":
    binary, limits = release_binary(), [float(word) for word in sys.argv[1:]] or [0.5, 3]
    rows = [row(binary, name, limit) for name in CASES for limit in limits]
    print(table([["Input", "Limit (s)", "Late by (s)", "Verdicts", "Parts left out"], *rows]))
    sys.exit(any(float(late) > 1 for _, _, late, *_ in rows))
