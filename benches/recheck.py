"""Checks mokac's answers again, with the z3 binary and the clauses of `--emit horn`.

This shares mokac's parser and CFG, and nothing of its interpreter, repair or checker.
"""

from __future__ import annotations

import re
import subprocess
from itertools import pairwise
from typing import Any

Json = dict[str, Any]

LEVELS = [["<->"], ["->"], ["||"], ["&&"], ["=", "!=", "<", "<=", ">", ">="], ["+", "-"], ["*", "/", "%"]]
COMPARISON = 4
OPERATORS = {"<->": "=", "->": "=>", "||": "or", "&&": "and", "!=": "distinct", "/": "quotient", "%": "remainder"}
TRUNCATING = """
(define-fun quotient ((n Int) (d Int)) Int (ite (= d 0) 0 (ite (>= n 0) (div n d) (- (div (- n) d)))))
(define-fun remainder ((n Int) (d Int)) Int (ite (= d 0) n (ite (>= n 0) (mod n d) (- (mod (- n) d)))))
"""


class Condition:
    """Reads a printed condition as an SMT-LIB term. Each part comes with whether it is Boolean."""

    def __init__(self, text: str) -> None:
        self.tokens: list[str] = [*re.findall(r"<->|->|\|\||&&|[!<>]=|\w+|\S", text), ""]

    def term(self, level: int = 0) -> tuple[str, bool]:
        if level == len(LEVELS):
            return self.operand()
        left = self.term(level + 1)
        while self.tokens[0] in LEVELS[level]:
            operator = self.tokens.pop(0)
            right = self.term(level + (operator != "->"))
            sides = [side[0] if level < COMPARISON else self.number(side) for side in (left, right)]
            left = f"({OPERATORS.get(operator, operator)} {sides[0]} {sides[1]})", level <= COMPARISON
        return left

    @staticmethod
    def number(part: tuple[str, bool]) -> str:
        return f"(ite {part[0]} 1 0)" if part[1] else part[0]

    def operand(self) -> tuple[str, bool]:
        token = self.tokens.pop(0)
        if token == "(":
            inner = self.term()
            self.tokens.pop(0)
            return inner
        if token == "!":
            return f"(not {self.term(COMPARISON)[0]})", True
        if token == "-":
            return f"(- {self.number(self.operand())})", False
        if token == "if":
            parts = [self.term()]
            for _ in ("then", "else"):
                self.tokens.pop(0)
                parts.append(self.term())
            return f"(ite {parts[0][0]} {self.number(parts[1])} {self.number(parts[2])})", False
        if token in ("true", "false") or token.isdigit():
            return token, not token.isdigit()
        return f"|${token}|", False


def answers(script: str) -> list[str]:
    return subprocess.run(["z3", "-in", "-T:120"], input=script, capture_output=True, text=True, check=False).stdout.split()


def parameters(horn: str) -> list[str]:
    return horn.partition("; The parameters are")[2].partition("\n")[0].split()


def define(name: str, variables: list[str], body: str) -> str:
    return f"(define-fun {name} ({' '.join(f'(|${variable}| Int)' for variable in variables)}) Bool {body})\n"


def clauses(horn: str) -> list[str]:
    return re.findall(r"^\(assert (.*)\)$", horn, re.MULTILINE)


def invariants_hold(horn: str, invariants: dict[str, str], modulus: int | None) -> bool:
    """Whether the invariants solve the clauses: they hold at first, are inductive and imply the property."""
    variables = parameters(horn)
    ranges = "".join(f" (<= 0 |${variable}| {modulus - 1})" for variable in variables) if modulus else ""
    script = TRUNCATING
    for node, text in invariants.items():
        script += define(f"at_{node}", variables, f"(and true {Condition(text).term()[0]}{ranges})")
    checks = [f"(push)(assert (not {clause}))(check-sat)(pop)\n" for clause in clauses(horn)]
    return answers(script + "".join(checks)) == ["unsat"] * len(checks)


def run_is_real(horn: str, run: Json, initial: bool = True) -> bool:
    """Whether the run starts in an initial state and each listed step is one of `horn`'s, the clauses of `AG true`."""
    variables = parameters(horn)
    edges: dict[tuple[str, str], list[str]] = {}
    for source, target, clause in re.findall(r"^; (\w+) -> (\w+): .*\n\(assert (.*)\)$", horn, re.MULTILINE):
        renamed = re.sub(rf"\bat_{source}\b", "before", clause, count=1)
        edges.setdefault((source, target), []).append(re.sub(rf"\bat_{target}\b", "elsewhere", renamed))

    def equals(state: Json) -> str:
        values = (f" (= |${name}| {Condition(str(value)).term()[0]})" for name, value in state["env"].items())
        return f"(and true{''.join(values)})"

    def reaches(before: str, after: Json, rules: list[str]) -> str:
        """Satisfiable if a rule leads from `before` to `after`: then "it leads elsewhere" is false."""
        relations = define("before", variables, before) + define("elsewhere", variables, f"(not {equals(after)})")
        return f"(push){relations}(assert (not (and true {' '.join(rules)})))(check-sat)(pop)\n"

    states = run["states"]
    pairs = [(a, b) for index, (a, b) in enumerate(pairwise(states)) if not run.get("omitted") or index != 4999]
    pairs += [(states[-1], states[run["loop"]])] if run["loop"] is not None else []
    moving = [(a, b) for a, b in pairs if a != b or edges_leave(edges, a["node"])]
    checks = [reaches(equals(a), b, edges.get((a["node"], b["node"]), [])) for a, b in moving]
    if initial:
        checks.append(reaches("true", states[0], [re.sub(rf"\bat_{states[0]['node']}\b", "elsewhere", clauses(horn)[0])]))
    branches = run.get("branches", [])
    attached = all(branch["states"][0] == states[branch["from"]] and run_is_real(horn, branch, False) for branch in branches)
    return attached and answers("".join(checks)) == ["sat"] * len(checks)


def edges_leave(edges: dict[tuple[str, str], list[str]], node: str) -> bool:
    """The end and the error node have no clauses: they step to themselves."""
    return any(source == node for source, _ in edges)
