#!/usr/bin/env python3
"""Measures the outputs of predicate abstraction: each on 30 nodes and 8 predicates, and then how time grows.

    scripts/with-z3 benches/abstraction.py [outputs] [growth]

Each output is to take less than a second, and time is to follow the reachable abstract transitions, never
the number of all truth assignments. Each figure is the median of three runs.
"""

from __future__ import annotations

import re
import sys
import tempfile
from collections.abc import Callable
from statistics import median

from measure import measure, release_binary, table

NODES, PREDICATES = 30, 8
LIMIT = 60

# The arguments are the number of nodes and the number of predicates.
Family = Callable[[int, int], str]


def loop(predicates: list[str], init: list[str], statement: Callable[[int], str], nodes: int) -> str:
    """A loop with a node for each statement. With its test, its assertion and `e` that makes `nodes`."""
    directives = ["#step statement", *(f"#pred {it}" for it in predicates), *(f"#init {it}" for it in init)]
    body = ";\n".join(f"  {statement(at)}" for at in range(nodes - 3))
    return "\n".join([*directives, "while (*) {", body, "};", f"assert({predicates[0]} || !({predicates[0]}))", ""])


def increment(variables: int) -> Callable[[int], str]:
    return lambda at: f"x{at % variables} := x{at % variables} + 1"


def token(nodes: int, count: int) -> str:
    """One flag is set at a time, so few of the truth assignments can be reached."""
    is_set = [f"x{at} = 1" for at in range(count)]
    init = [f"x{at} = {int(at == 0)}" for at in range(count)]

    def swap(at: int) -> str:
        this, other = f"x{at % count}", f"x{(at + 1) % count}"
        return f"{this}, {other} := {other}, {this}"

    return loop(is_set, init, swap, nodes)


def flags(nodes: int, count: int) -> str:
    """The predicates share no variable, and every truth assignment is reached at every node."""
    return loop([f"x{at} > 0" for at in range(count)], [], increment(count), nodes)


def chain(nodes: int, count: int) -> str:
    """Each predicate shares a variable with the next, and every truth assignment is reached at every node."""
    return loop([f"x{at} < x{at + 1}" for at in range(count)], [], increment(count + 1), nodes)


def ring(states: int, labels: int) -> str:
    """An explicit system, with a formula that has a fixpoint for each label."""
    lines = ["initial a0", *(f"a{at} -> a{(at + 1) % states}, a{at * 7 % states}" for at in range(states))]
    lines += [f"label p{label}: " + ", ".join(f"a{at}" for at in range(label, states, label + 2)) for label in range(labels)]
    return "\n".join([*lines, "#prop AG(" + " && ".join(f"EF p{label}" for label in range(labels)) + ")", ""])


def run(binary: str, text: str, *options: str, suffix: str = ".while") -> tuple[str, float]:
    with tempfile.NamedTemporaryFile("w", suffix=suffix) as file:
        file.write(text)
        file.flush()
        runs = [measure([binary, file.name, "--timeout", str(LIMIT), *options], LIMIT + 5) for _ in range(3)]
    return runs[0].output, median(it.seconds for it in runs)


def cell(output: str, seconds: float) -> str:
    """A refusal prints nothing, and must not pass for a fast answer."""
    return f"{seconds:.2f} s" if output and not output.startswith("unknown") else "no answer"


def transitions(kripke: str) -> int:
    return len(re.findall(r"^\w+ -> ", kripke, re.MULTILINE))


def outputs(binary: str) -> None:
    path = " ".join(["s", *map(str, range(1, NODES - 2)), "s", str(NODES - 2), "error"])
    asked = {
        "`--emit abstract`": ["--emit", "abstract"],
        "`--emit dot`": ["--domain", "boolean", "--emit", "dot"],
        "`--emit boolean`": ["--emit", "boolean"],
        "`--path`": ["--path", path],
        "`--repair none`": ["--domain", "boolean", "--repair", "none"],
    }
    rows = [["family", "abstract transitions", *asked]]
    for family in (token, flags, chain):
        results = [run(binary, family(NODES, PREDICATES), *options) for options in asked.values()]
        rows.append([family.__name__, str(transitions(results[0][0])), *(cell(*result) for result in results)])
    print(table(rows))
    states = cell(*run(binary, ring(NODES, PREDICATES), "--emit", "states", suffix=".kripke"))
    print(f"\n`--emit states` on {NODES} states and {PREDICATES} labels: {states}\n")


def growth(binary: str) -> None:
    sizes: dict[Family, list[int]] = {token: [8, 16, 32, 64], flags: [4, 6, 8], chain: [4, 6, 8]}
    rows = [["family", "predicates", "abstract transitions", "`--emit abstract`", "for each transition", "`--repair none`"]]
    for family, counts in sizes.items():
        for count in counts:
            text = family(max(NODES, count + 3), count)
            kripke, seconds = run(binary, text, "--emit", "abstract")
            each = f"{1e6 * seconds / transitions(kripke):.0f} µs" if kripke else ""
            checked = cell(*run(binary, text, "--domain", "boolean", "--repair", "none"))
            rows.append([family.__name__, str(count), str(transitions(kripke)), cell(kripke, seconds), each, checked])
    print(table(rows))


def main(wanted: list[str]) -> None:
    binary = release_binary()
    for part in (outputs, growth):
        if part.__name__ in wanted or not wanted:
            part(binary)


if __name__ == "__main__":
    main(sys.argv[1:])
