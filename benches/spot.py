#!/usr/bin/env python3
"""Checks the translation of LTL against Spot, on random formulas and random runs that end in a loop.

    scripts/with-z3 benches/spot.py [--formulas N] [--words N] [--size N] [--seed N] [--engine ENGINE]

Each run is written as a `.kripke` file that has no other. Spot's `randltl` and `ltlfilt` are taken from PATH.
The exit status is 1 if mokac differs from Spot, or gives no verdict for another reason than a formula's size.
"""

from __future__ import annotations

import argparse
import json
import random
import re
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from measure import release_binary, table

ATOMS = ["p", "q", "r"]
SPELLINGS = {"&": "&&", "|": "||", "1": "true", "0": "false"}
OUTCOMES = ["agree: holds", "agree: violated", "refused for size", "no verdict", "differ"]
TOO_LARGE = re.compile(r"too (large|big|many)")


@dataclass
class Word:
    """The atoms that hold at each position. After the last comes the one at `start`."""

    letters: list[set[str]]
    start: int

    def for_spot(self) -> str:
        letters = ["&".join(atom if atom in letter else f"!{atom}" for atom in ATOMS) for letter in self.letters]
        return ";".join([*letters[: self.start], f"cycle{{{';'.join(letters[self.start :])}}}"])

    def for_mokac(self) -> str:
        """No run gets to the state `apart`. It is there so that no label is empty."""
        targets = [*range(1, len(self.letters)), self.start]
        lines = ["initial a0", "apart -> apart", *(f"a{source} -> a{target}" for source, target in enumerate(targets))]
        for atom in ATOMS:
            states = [f"a{index}" for index, letter in enumerate(self.letters) if atom in letter]
            lines.append(f"label {atom}: {', '.join([*states, 'apart'])}")
        return "\n".join(lines) + "\n"


def random_word(rng: random.Random) -> Word:
    """Each atom has its own frequency, so that some hold always or never."""
    start, chances = rng.randrange(5), {atom: rng.choice([0.15, 0.5, 0.85]) for atom in ATOMS}
    return Word([{atom for atom in ATOMS if rng.random() < chances[atom]} for _ in range(start + rng.randint(1, 4))], start)


def spot(command: list[str]) -> list[str]:
    """`ltlfilt` exits with 1 if no formula passes."""
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode not in (0, 1):
        sys.exit(done.stderr)
    return done.stdout.splitlines()


def random_formulas(count: int, size: int, seed: int) -> list[str]:
    """Unsimplified, with all parentheses, and without `M` and `xor`, which mokac does not have."""
    shape = [f"--tree-size={min(4, size)}..{size}", "--ltl-priorities=M=0,xor=0", "--simplify=0", "--full-parentheses"]
    return spot(["randltl", *ATOMS, f"--formulas={count}", f"--seed={seed}", *shape])


def accepts(formula: str, word: Word) -> bool:
    return bool(spot(["ltlfilt", f"--accept-word={word.for_spot()}", "--formula", formula]))


def respelled(formula: str) -> str:
    return re.sub(r"[&|01]", lambda sign: SPELLINGS[sign[0]], formula)


def outcome(command: list[str], expected: str) -> tuple[str, str]:
    """One of OUTCOMES, and what mokac said."""
    done = subprocess.run([*command, "--format", "json"], capture_output=True, text=True, check=False)
    if done.returncode not in range(4):
        return "no verdict", done.stderr
    report = json.loads(done.stdout)
    if not report["results"]:
        errors = "; ".join(each["message"] for each in report["diagnostics"] if each["severity"] == "error")
        return "refused for size" if TOO_LARGE.search(errors) else "no verdict", errors
    verdict = report["results"][0]["verdict"]
    return {expected: f"agree: {expected}", "unknown": "no verdict"}.get(verdict, "differ"), verdict


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--formulas", type=int, default=500)
    parser.add_argument("--words", type=int, default=4, help="for each formula")
    parser.add_argument("--size", type=int, default=20, help="of the largest formula, as Spot counts it")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--engine", choices=["concrete", "abstract", "auto"], default="concrete")
    options = parser.parse_args()
    if not (shutil.which("randltl") and shutil.which("ltlfilt")):
        parser.error("Spot's randltl and ltlfilt are not on PATH; conda-forge has them in the package `spot`")
    binary, rng = release_binary(), random.Random(options.seed)
    counts: Counter[str] = Counter()
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "word.kripke"
        for formula in random_formulas(options.formulas, options.size, options.seed):
            for word in (random_word(rng) for _ in range(options.words)):
                file.write_text(word.for_mokac())
                expected = "holds" if accepts(formula, word) else "violated"
                kind, said = outcome([binary, str(file), "--ltl", respelled(formula), "--engine", options.engine], expected)
                counts[kind] += 1
                if kind in ("no verdict", "differ"):
                    print(f"--ltl '{respelled(formula)}'\nSpot: {expected}\nmokac: {said}\n{word.for_mokac()}", flush=True)
    compared = counts.total() - counts["refused for size"] - counts["no verdict"]
    print(table([["compared", *OUTCOMES], [str(compared), *(str(counts[kind]) for kind in OUTCOMES)]]))
    return int(counts["differ"] + counts["no verdict"] > 0)


if __name__ == "__main__":
    sys.exit(main())
