"""Running one process, with its time and peak memory."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import threading
import time
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


@dataclass
class Measured:
    output: str
    seconds: float
    mebibytes: float


def release_binary() -> str:
    """Builds mokac, unless the variable MOKAC names a binary."""
    if "MOKAC" in os.environ:
        return os.environ["MOKAC"]
    subprocess.run(["cargo", "build", "--release", "--quiet"], cwd=ROOT, check=True)
    return str(ROOT / "target" / "release" / "mokac")


def measure(command: list[str], limit: float) -> Measured:
    """The whole process is timed. It is killed at the limit."""
    with tempfile.TemporaryFile() as output:
        start = time.perf_counter()
        process = subprocess.Popen(command, stdout=output, stderr=subprocess.DEVNULL)
        timer = threading.Timer(limit, process.kill)
        timer.start()
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = status
        timer.cancel()
        output.seek(0)
        unit = 2**20 if sys.platform == "darwin" else 2**10
        return Measured(output.read().decode(), seconds, usage.ru_maxrss / unit)


def table(rows: list[list[str]]) -> str:
    """A Markdown table whose first row is its header."""
    lines = [rows[0], ["---"] * len(rows[0]), *rows[1:]]
    return "\n".join("| " + " | ".join(line) + " |" for line in lines)
