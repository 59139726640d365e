"""The tasks in a folder, as it is: .while files, the .yml files of SV-COMP, and C files without one."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

# The properties of SV-COMP that mokac can state.
FORMULAS = {"unreach-call": "AG !@error", "termination": "AF(@e || @error)"}
VERDICTS = {"true": "holds", "false": "violated"}


@dataclass
class Task:
    name: str
    file: Path
    expected: str
    # What says how the file is read, and what says what to check.
    reading: list[str]
    checking: list[str]


def of_definition(path: Path) -> Iterator[Task]:
    text = re.sub(r"(?m)^\s*#.*", "", path.read_text(errors="replace"))
    file = re.search(r"input_files:\s*(?:-\s*)?['\"]?([^'\"\s]+)", text)
    if not file or not (path.parent / file[1]).is_file():
        return
    model = re.search(r"data_model:\s*(\w+)", text)
    reading = ["--data-model", model[1].lower()] if model else []
    for name, verdict in re.findall(r"property_file:\s*\S*?([\w-]+)\.prp['\"]?(?:\s+expected_verdict:\s*(\w+))?", text):
        if name in FORMULAS:
            expected = VERDICTS.get(verdict, "open")
            yield Task(f"{path.stem} ({name})", path.parent / file[1], expected, reading, ["--prop", FORMULAS[name]])


def of_program(path: Path, formula: str | None) -> Task:
    line = re.match(r"// expect: (\w+).*", path.read_text(errors="replace"))
    # With a verdict for each of several properties, one violation makes the task's.
    expected = "open" if not line else "violated" if "violated" in line[0] else line[1]
    return Task(path.stem, path, expected, [], ["--prop", formula] if formula else [])


def find(folder: Path, wanted: str | None) -> list[Task]:
    """With a `wanted` property of SV-COMP, only its tasks; a file without a definition is checked for it."""
    defined = [task for path in sorted(folder.rglob("*.yml")) for task in of_definition(path)]
    # Beside a preprocessed file often stands its source.
    known = {task.file.with_suffix("") for task in defined}
    programs = [path for path in sorted(folder.rglob("*")) if path.suffix in (".while", ".c", ".i")]
    formula = FORMULAS[wanted] if wanted else None
    others = [of_program(path, formula) for path in programs if path.with_suffix("") not in known]
    return [task for task in defined if formula in (None, task.checking[1])] + others
