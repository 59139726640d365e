"""Install mokac in each of three ways, outside the checkout, and have each copy do the main job.

usage: python3 scripts/check_install.py

It needs Linux, the system's Z3 and a checkout with nothing uncommitted. Each way is a release
build; they share $CARGO_TARGET_DIR, by default target/install. Nothing stays installed.
"""

from __future__ import annotations

import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target/install")).resolve()

# Without the variables of scripts/with-z3, cargo takes the system's Z3.
BUILD = {name: value for name, value in os.environ.items() if not name.startswith("Z3_")}
BUILD["CARGO_TARGET_DIR"] = str(TARGET)


def build(folder: Path, *command: str | Path) -> None:
    subprocess.run(command, cwd=folder, env=BUILD, check=True)


def require(condition: bool, fault: str) -> None:
    if not condition:
        sys.exit(f"check_install: {fault}")


def unpack(archive: Path, folder: Path) -> Path:
    folder.mkdir()
    build(folder, "tar", "-xzf", archive, "--strip-components=1")
    return folder


def from_git(scratch: Path) -> Path:
    build(scratch, "cargo", "install", "--locked", "--root=git", "--git", ROOT.as_uri(), "mokac")
    return scratch / "git/bin/mokac"


def from_crate(scratch: Path) -> Path:
    build(ROOT, "cargo", "package", "--locked", "--no-verify", "--target-dir", scratch / "packed")
    source = unpack(next(scratch.glob("packed/package/*.crate")), scratch / "source")
    build(scratch, "cargo", "install", "--locked", "--root=crate", "--path", source)
    return scratch / "crate/bin/mokac"


def from_tarball(scratch: Path) -> Path:
    build(ROOT, "scripts/with-z3", sys.executable, "scripts/tarball.py", scratch)
    top = unpack(next(scratch.glob("*.tar.gz")), scratch / "a folder")
    for name in ("LICENSE", "LICENSE-Z3", "LICENSE-CRATES", "share/man/man1/mokac.1"):
        require((top / name).is_file(), f"the tarball has no {name}")
    build(top, "bash", "-n", "share/bash-completion/completions/mokac")
    libraries = subprocess.check_output(["ldd", top / "bin/mokac"], text=True)
    require(f"{top}/bin/../lib/libz3" in libraries, f"the tarball's Z3 is not used:\n{libraries}")
    # Users put a link to the binary on their path.
    (scratch / "mokac").symlink_to(top / "bin/mokac")
    return scratch / "mokac"


def try_out(mokac: Path) -> str:
    """Proves and refutes a property with no variable set, and returns the version."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        shutil.copy(ROOT / "programs/running.while", folder)
        properties = ["--prop=AG(n=e -> z=0)", "--prop=AF n=e"]
        outputs = ["--format=json", "--html=page.html", "--certificate=proof.smt2"]
        command = [str(mokac), "running.while", *properties, *outputs]
        call = subprocess.run(command, cwd=folder, env={}, stdout=subprocess.PIPE, check=False)
        require(call.returncode == 1, f"{mokac} ends with status {call.returncode}")
        verdicts = [result["verdict"] for result in json.loads(call.stdout)["results"]]
        require(verdicts == ["holds", "violated"], f"{mokac} answers {verdicts}")
        require(b"</html>" in (folder / "page.html").read_bytes(), "the page is not whole")
        require(b"(check-sat)" in (folder / "proof.smt2").read_bytes(), "the proof is empty")
    return subprocess.check_output([mokac, "--version"], env={}, text=True).strip()


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        for install in (from_git, from_crate, from_tarball):
            version = try_out(install(Path(scratch).resolve()))
            print(f"ok: {version}, {install.__name__.replace('_', ' ')}", flush=True)


if __name__ == "__main__":
    if sys.argv[1:]:
        sys.exit(__doc__)
    try:
        main()
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(f"check_install: {error}")
