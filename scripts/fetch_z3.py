"""Unpack Z3 from the z3-solver wheel into FOLDER/lib and FOLDER/bin.

usage: fetch_z3.py VERSION FOLDER

pip fetches the wheel, so that its index and proxy settings apply. A Python without pip gets one
from `venv`, for this download only.
"""

from __future__ import annotations

import importlib.util
import re
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

PACKAGE = "z3-solver"


def python_with_pip(scratch: Path) -> str:
    if importlib.util.find_spec("pip"):
        return sys.executable
    if not importlib.util.find_spec("ensurepip"):
        raise OSError("this Python has no pip (Debian, Ubuntu: apt-get install python3-pip)")
    subprocess.run([sys.executable, "-m", "venv", str(scratch / "venv")], check=True)
    return str(scratch / "venv" / "bin" / "python")


def download(version: str, scratch: Path) -> None:
    options = ["--quiet", "--disable-pip-version-check", "--no-deps", "--only-binary", ":all:"]
    command = [python_with_pip(scratch), "-m", "pip", "download", *options, "--dest", str(scratch)]
    subprocess.run([*command, f"{PACKAGE}=={version}"], check=True)


def unpack(wheel: Path, folder: Path) -> None:
    with zipfile.ZipFile(wheel) as archive:
        for name in archive.namelist():
            if re.search(r"/(lib/libz3[^/]*|bin/z3)$", name):
                target = folder.joinpath(*name.split("/")[-2:])
                target.parent.mkdir(parents=True, exist_ok=True)
                target.write_bytes(archive.read(name))
                target.chmod(0o755)


def install(version: str, home: Path) -> None:
    """The folder appears whole or not at all, also when two builds start at once."""
    home.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=home.parent) as name:
        scratch = Path(name)
        download(version, scratch)
        unpack(next(scratch.glob("*.whl")), scratch / "z3")
        try:
            (scratch / "z3").rename(home)
        except OSError:
            if not (home / "bin" / "z3").exists():
                raise


if __name__ == "__main__":
    try:
        install(sys.argv[1], Path(sys.argv[2]))
    except (OSError, subprocess.CalledProcessError, zipfile.BadZipFile) as error:
        sys.exit(
            f"with-z3: cannot fetch {PACKAGE} {sys.argv[1]}: {error}\n"
            "Without it, install your system's Z3 (apt-get install libz3-dev) and run cargo directly."
        )
