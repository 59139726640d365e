"""SV-COMP's `unreach-call`, exactly: only a call of `reach_error` violates it.

mokac's node `error` is also reached by a failed `assert`, a division by zero or an index out of range. So a proof of
`AG !@error` proves `unreach-call`, but a counterexample need not refute it. In a copy of the program, the calls of that
one function pass a label, of which a formula can speak. Every other failure only ends its run there.
"""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path

from tasks import Task

LABEL = "UNREACH_CALL"
STAND_IN = "unreach_call_stand_in"


def labelled(task: Task, folder: Path) -> Task:
    """Writes the copy into the folder, and gives its task.

    The function's own declarations, which follow `void`, are left alone. If that misses a definition, the stand-in
    is defined twice, and mokac refuses the copy. It also refuses a copy that includes a file of the task's folder,
    in which there could be more calls, and the label if `main` never leads to a call. Each leaves the task undecided.
    """
    mention = re.compile(rf"(\bvoid\s+)?\b{task.error_function}\b".encode())
    text = mention.sub(lambda found: found[0] if found[1] else STAND_IN.encode(), task.file.read_bytes())
    copy = folder / task.file.name
    copy.write_bytes(f"void {STAND_IN}(void) {{ {LABEL}: reach_error(); }}\n".encode() + text)
    return replace(task, file=copy, checking=["--prop", f"AG !@{LABEL}"], error_function=None)
