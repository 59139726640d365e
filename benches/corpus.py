#!/usr/bin/env python3
"""Runs mokac and Spacer side by side on the tasks of a folder, and rechecks mokac's answers.

    scripts/with-z3 benches/corpus.py FOLDER [--timeout 10] [--property NAME] [--alone] [--jobs N] [--options=..]

A task is a .while file, a .yml file of SV-COMP with one of its properties, or a C file without one. Its
verdict is compared with the .yml file's, or with a first line `// expect: holds` or `// expect: violated`.
Under `unreach-call`, a violation counts only if it is a call of `reach_error`.
Spacer runs on the tasks that have Horn clauses. The exit status is 1 if an answer is wrong or fails its recheck.
"""

from __future__ import annotations

import argparse
import json
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median

from measure import Measured, measure, release_binary, table
from recheck import Json, invariants_hold, run_is_real
from tasks import FORMULAS, BadDefinition, Task, find
from unreach_call import labelled

DECIDED = ("holds", "violated")


@dataclass
class Answer:
    verdict: str
    cost: Measured
    # Those of mokac's JSON.
    results: list[Json] = field(default_factory=list)


NOT_RUN = Answer("unknown", Measured("", 0, 0))


@dataclass
class Result:
    name: str
    expected: str
    ours: Answer
    peer: Answer | None
    repairs: int
    without_spacer: bool
    rechecked: bool
    # Of `--verify` on the certificate of a verdict.
    verification: Answer | None
    obstacle: str | None = None


def counted(task: Task, solve: Callable[[Task], Answer], folder: Path) -> tuple[Answer, Task]:
    """The answer that counts, and the task to which it is the answer.

    A violation of `unreach-call` is checked on the labelled copy. If the copy has it too, the first answer stands with
    its own time. Otherwise the copy's answer counts, with the time of both.
    """
    first = solve(task)
    if first.verdict != "violated" or not task.error_function:
        return first, task
    copy = labelled(task, folder)
    second = solve(copy)
    if second.verdict == "violated":
        return first, task
    seconds, mebibytes = first.cost.seconds + second.cost.seconds, max(first.cost.mebibytes, second.cost.mebibytes)
    return Answer(second.verdict, Measured(second.cost.output, seconds, mebibytes), second.results), copy


class Bench:
    def __init__(self, timeout: float, options: str = "") -> None:
        self.binary, self.timeout, self.options = release_binary(), timeout, options.split()

    def mokac(self, task: Task, *options: str) -> Answer:
        command = [self.binary, str(task.file), *task.reading, "--format", "json", "--timeout", str(self.timeout), *options]
        cost = measure(command + ([] if "--repair" in options else self.options), self.timeout + 5)
        results = json.loads(cost.output or "{}").get("results", [])
        verdicts = {result["verdict"] for result in results}
        return Answer("violated" if "violated" in verdicts else "holds" if verdicts == {"holds"} else "unknown", cost, results)

    def horn(self, task: Task, *options: str) -> str:
        command = [self.binary, str(task.file), *task.reading, "--emit", "horn", *options]
        return subprocess.run(command, capture_output=True, text=True, check=False).stdout

    def spacer(self, task: Task) -> Answer:
        clauses = self.horn(task, *task.checking)
        if not clauses:
            return NOT_RUN
        with tempfile.NamedTemporaryFile("w", suffix=".smt2") as problem:
            problem.write(clauses)
            problem.flush()
            cost = measure(["z3", "fp.spacer.global=true", problem.name], self.timeout)
        return Answer({"sat": "holds", "unsat": "violated"}.get(cost.output.strip(), "unknown"), cost)

    def recheck(self, task: Task, result: Json) -> bool:
        formula = ["--prop", result["property"]]
        if "counterexample" in result:
            run = result["counterexample"]
            fails = result["property"] != "AG !@error" or run["states"][-1]["node"] == "error"
            return fails and run_is_real(self.horn(task, "--prop", "AG true"), run)
        if "invariants" in result:
            modulus = re.search(r"^#modulus (\d+)", task.file.read_text(errors="replace"), re.MULTILINE)
            if not invariants_hold(self.horn(task, *formula), result["invariants"], int(modulus[1]) if modulus else None):
                return False
        if "replay" not in result:
            return True
        return self.mokac(task, *formula, "--repair", "none", *result["replay"]).verdict == "holds"

    def verify(self, task: Task) -> Answer:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "proof.smt2"
            command = [self.binary, str(task.file), *task.reading, *task.checking, "--timeout", str(self.timeout)]
            cost = measure([*command, "--certificate", str(path)], self.timeout + 5)
            if not path.exists():
                return Answer("uncertified", cost)
            cost = measure([*command, "--format", "json", "--verify", str(path)], self.timeout + 5)
        statuses = {result["status"] for result in json.loads(cost.output or "{}").get("results", [])}
        return Answer("rejected" if "rejected" in statuses else "verified" if statuses == {"verified"} else "unverified", cost)

    def run(self, task: Task, is_alone: bool) -> Result:
        if task.obstacle:
            return Result(task.name, task.expected, NOT_RUN, None, 0, False, True, None, task.obstacle)
        with tempfile.TemporaryDirectory() as folder:
            return self.run_in(Path(folder), task, is_alone)

    def run_in(self, folder: Path, written: Task, is_alone: bool) -> Result:
        ours, task = counted(written, lambda it: self.mokac(it, *it.checking), folder)
        repairs = sum(not repair.get("helper") for result in ours.results for repair in result["repairs"])
        verification = self.verify(task) if ours.verdict in DECIDED else None
        rechecked = not verification or verification.verdict != "rejected"
        if is_alone:
            return Result(task.name, task.expected, ours, None, repairs, False, rechecked, verification)
        without = ours.verdict in DECIDED and self.mokac(task, *task.checking, "--no-spacer").verdict in DECIDED
        rechecked = rechecked and all(self.recheck(task, result) for result in ours.results)
        peer = counted(written, self.spacer, folder)[0]
        return Result(task.name, task.expected, ours, None if peer is NOT_RUN else peer, repairs, without, rechecked, verification)


def is_wrong(task: Result, answer: Answer) -> bool:
    return answer.verdict in DECIDED and task.expected in DECIDED and answer.verdict != task.expected


def column(runs: list[tuple[Result, Answer]], timeout: float) -> list[str]:
    if not runs:
        return ["-"] * 6
    decided = [answer for _, answer in runs if answer.verdict in DECIDED]
    return [
        f"{len(decided)} of {len(runs)}",
        f"{sum(a.verdict == 'holds' for a in decided)} / {sum(a.verdict == 'violated' for a in decided)}",
        str(sum(is_wrong(task, answer) for task, answer in runs)),
        f"{sum(a.cost.seconds for a in decided) + 2 * timeout * (len(runs) - len(decided)):.1f} s",
        f"{median([answer.cost.seconds for _, answer in runs if answer is not NOT_RUN] or [0]):.3f} s",
        f"{max(answer.cost.mebibytes for _, answer in runs):.0f} MiB",
    ]


def report(tasks: list[Result], timeout: float, is_alone: bool) -> None:
    titles = ["decided", "holds / violated", "wrong", "PAR-2", "median time", "peak memory"]
    ours = column([(task, task.ours) for task in tasks], timeout)
    peer = column([(task, task.peer) for task in tasks if task.peer], timeout)
    ratios = [task.ours.cost.seconds / task.peer.cost.seconds for task in tasks if task.peer]
    proofs = [task.repairs for task in tasks if task.ours.verdict == "holds"]
    rows = [["", "mokac", "Spacer"], *map(list, zip(titles, ours, peer))]
    rows.append(["median ratio of times", f"{median(ratios):.2f}" if ratios else "-", "1" if ratios else "-"])
    rows.append(["median repairs in a proof", f"{median(proofs):g}" if proofs else "-", "-"])
    tried = [task.verification for task in tasks if task.verification]
    verified = [answer.cost.seconds for answer in tried if answer.verdict == "verified"]
    rows.append(["verified", f"{len(verified)} of {len(tried)}", "-"])
    rows.append(["time to verify them all", f"{sum(verified):.1f} s", "-"])
    if not is_alone:
        rows.append(["decided with `--no-spacer`", str(sum(task.without_spacer for task in tasks)), "-"])
        rows.append(["failed rechecks", str(sum(not task.rechecked for task in tasks)), "-"])
    print(table(rows) + "\n")
    for task in tasks:
        if is_wrong(task, task.ours) or not task.rechecked:
            print(f"{'WRONG' if task.rechecked else 'FAILED RECHECK'}: {task.name} ({task.ours.verdict})")
        elif task.ours.verdict not in DECIDED:
            print(f"missed: {task.name} (expected: {task.expected})" + (f", since {task.obstacle}" if task.obstacle else ""))
        elif task.verification and task.verification.verdict != "verified":
            print(f"{task.verification.verdict}: {task.name}")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--timeout", type=float, default=10, help="seconds for a task")
    parser.add_argument("--property", choices=FORMULAS, help="check this property of SV-COMP, and no other")
    parser.add_argument("--alone", action="store_true", help="no peer, and no recheck but `--verify`")
    parser.add_argument("--jobs", type=int, default=1, help="tasks at a time")
    parser.add_argument("--options", default="", help='for mokac, as in --options="--repair backward"')
    arguments = parser.parse_args()
    try:
        found = find(arguments.folder, arguments.property)
    except BadDefinition as error:
        parser.error(str(error))
    if not found:
        parser.error(f"there is no task in {arguments.folder}")
    bench = Bench(arguments.timeout, arguments.options)
    with ThreadPoolExecutor(arguments.jobs) as pool:
        tasks = list(pool.map(lambda task: bench.run(task, arguments.alone), found))
    report(tasks, arguments.timeout, arguments.alone)
    return int(any(is_wrong(task, task.ours) or not task.rechecked for task in tasks))


if __name__ == "__main__":
    sys.exit(main())
