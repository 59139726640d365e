"""The tasks in a folder, as it is: .while files, the .yml files of SV-COMP, and C files without one."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path

import yaml

# The properties of SV-COMP that mokac can state. The first says more than SV-COMP's does: see unreach_call.py.
FORMULAS = {"unreach-call": "AG !@error", "termination": "AF(@e || @error)"}
VERDICTS = {"true": "holds", "false": "violated", "none": "open"}
DATA_MODELS = ("ILP32", "LP64")
C_SUFFIXES = (".c", ".i")


class BadDefinition(Exception):
    """A .yml file cannot be read. To pass over it would leave the answers to its tasks uncounted."""


@dataclass
class Task:
    name: str
    file: Path
    expected: str
    # What says how the file is read, and what says what to check.
    reading: list[str]
    checking: list[str]
    # Under `unreach-call`, the function whose call is the only violation.
    error_function: str | None = None
    # Why mokac cannot be run on it. Such a task counts as undecided.
    obstacle: str | None = None


def listed(value: object) -> list[object]:
    return value if isinstance(value, list) else [] if value is None else [value]


def mapping(value: object, what: str) -> dict[object, object]:
    if not isinstance(value, dict):
        raise BadDefinition(f"{what} is not a mapping")
    return value


def input_files(definition: dict[object, object], folder: Path) -> list[Path]:
    """Each entry is a name or a pattern. One that matches nothing is kept, as a file that is missing."""
    files: list[Path] = []
    for entry in map(str, listed(definition["input_files"])):
        is_pattern = not (folder / entry).exists() and not Path(entry).is_absolute()
        files += (sorted(folder.glob(entry)) if is_pattern else []) or [folder / entry]
    if not files:
        raise BadDefinition("`input_files` is empty")
    return list(dict.fromkeys(file.resolve() for file in files))


def obstacle(files: list[Path], language: object) -> str | None:
    if str(language).upper() != "C":
        return f"its language is {language}"
    if len(files) > 1:
        return f"it has {len(files)} input files"
    return None if files[0].is_file() else f"{files[0]} is missing"


def error_function(program: Path, property_file: Path | None = None) -> str:
    """The function that the property's file names. Without that file, it is SV-COMP's, by its older name in an older program."""

    def text(path: Path | None) -> str:
        return path.read_text(errors="replace") if path and path.is_file() else ""

    if named := re.search(r"call\(\s*(\w+)", text(property_file)):
        return named[1]
    words = set(re.findall(r"\w+", text(program)))
    return "__VERIFIER_error" if "__VERIFIER_error" in words and "reach_error" not in words else "reach_error"


def of_definition(path: Path) -> tuple[list[Task], list[Path]]:
    """Its tasks and its input files. YAML of another kind, such as a witness, has neither."""
    with path.open("rb") as stream:
        documents = list(yaml.safe_load_all(stream))
    definition = next((it for it in documents if isinstance(it, dict) and "input_files" in it), None)
    if definition is None:
        return [], []
    files = input_files(definition, path.parent)
    options = mapping(definition.get("options") or {}, "`options`")
    model = options.get("data_model")
    if model is not None and str(model).upper() not in DATA_MODELS:
        raise BadDefinition(f"the data model `{model}` is neither ILP32 nor LP64")
    reading = ["--data-model", str(model).lower()] if model else []
    tasks = []
    for entry in listed(definition.get("properties")):
        fields = mapping(entry, "an entry of `properties`")
        if "property_file" not in fields:
            raise BadDefinition("an entry of `properties` has no `property_file`")
        property_file = path.parent / str(fields["property_file"])
        name, verdict = property_file.stem, str(fields.get("expected_verdict")).lower()
        if name not in FORMULAS:
            continue
        if verdict not in VERDICTS:
            raise BadDefinition(f"the expected verdict `{verdict}` is neither true nor false")
        task = Task(f"{path.stem} ({name})", files[0], VERDICTS[verdict], reading, ["--prop", FORMULAS[name]])
        task.obstacle = obstacle(files, options.get("language", "C"))
        if name == "unreach-call":
            task.error_function = error_function(files[0], property_file)
        tasks.append(task)
    return tasks, files


def of_program(path: Path, wanted: str | None) -> Task:
    line = re.match(r"// expect: (\w+).*", path.read_text(errors="replace"))
    # With a verdict for each of several properties, one violation makes the task's.
    expected = "open" if not line else "violated" if "violated" in line[0] else line[1]
    function = error_function(path) if wanted == "unreach-call" and path.suffix in C_SUFFIXES else None
    return Task(path.stem, path, expected, [], ["--prop", FORMULAS[wanted]] if wanted else [], function)


def find(folder: Path, wanted: str | None) -> list[Task]:
    """With a `wanted` property of SV-COMP, only its tasks; a file without a definition is checked for it."""
    paths = sorted(path for path in folder.rglob("*") if path.is_file())
    defined: list[Task] = []
    known: set[Path] = set()
    for path in paths:
        if path.suffix not in (".yml", ".yaml"):
            continue
        try:
            tasks, files = of_definition(path)
        except (BadDefinition, yaml.YAMLError, OSError, ValueError) as error:
            raise BadDefinition(f"{path}: {error}") from error
        defined += [task for task in tasks if wanted is None or task.checking == ["--prop", FORMULAS[wanted]]]
        # Beside a preprocessed file often stands its source.
        known.update(file.with_suffix(suffix) for file in files for suffix in (file.suffix, *C_SUFFIXES))
    programs = [path for path in paths if path.suffix in (".while", *C_SUFFIXES) and path.resolve() not in known]
    return defined + [of_program(path, wanted) for path in programs]
