"""Pack mokac with the pinned Z3 into a tarball that runs without Rust, and print its path.

usage: scripts/with-z3 python3 scripts/tarball.py [FOLDER]

The tarball goes into FOLDER, by default cargo's target folder. Linux only.
"""

from __future__ import annotations

import json
import os
import platform
import shutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent

GENERATED = {
    "man": "share/man/man1/mokac.1",
    "bash": "share/bash-completion/completions/mokac",
    "zsh": "share/zsh/site-functions/_mokac",
    "fish": "share/fish/vendor_completions.d/mokac.fish",
}

# Z3's wheel has no licence file. Its licence is this notice above the same MIT terms as mokac's.
Z3_NOTICE = "Z3\nCopyright (c) Microsoft Corporation\nAll rights reserved.\n\nMIT License\n\n"


def output(*command: str | Path) -> str:
    return subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE, text=True).stdout


def add_program(top: Path, z3: Path) -> None:
    settings = {**os.environ, "MOKAC_RPATH": "$ORIGIN/../lib"}
    # This binary finds Z3 only in the tarball, so it must not replace target/release/mokac.
    settings.setdefault("CARGO_TARGET_DIR", str(ROOT / "target/install"))
    install = ["cargo", "install", "--locked", "--no-track", "--path", ".", "--root", str(top)]
    subprocess.run(install, cwd=ROOT, env=settings, check=True)
    (top / "lib").mkdir()
    for library in z3.glob("libz3.so.*"):
        shutil.copy(library, top / "lib")
    for what, name in GENERATED.items():
        (top / name).parent.mkdir(parents=True)
        (top / name).write_text(output(top / "bin/mokac", "--generate", what), encoding="utf-8")


def add_licences(top: Path, packages: list[dict[str, Any]]) -> None:
    """Those of mokac, of Z3, and of the crates that are linked into the binary."""
    shutil.copy(ROOT / "LICENSE", top)
    own = (ROOT / "LICENSE").read_text(encoding="utf-8")
    terms = own[own.index("Permission is hereby granted") :]
    (top / "LICENSE-Z3").write_text(Z3_NOTICE + terms, encoding="utf-8")
    tree = output("cargo", "tree", "--locked", "--edges=normal,no-proc-macro", "--prefix=none")
    linked = {tuple(line.split()[:2]) for line in tree.splitlines()[1:]}
    with (top / "LICENSE-CRATES").open("w", encoding="utf-8") as notices:
        for package in packages:
            if (package["name"], f"v{package['version']}") in linked:
                notices.write("===== {name} {version}: {license} =====\n\n".format_map(package))
                for file in sorted(Path(package["manifest_path"]).parent.iterdir()):
                    if file.is_file() and file.name.upper().startswith(("LICEN", "COPY")):
                        notices.write(file.read_text(encoding="utf-8") + "\n")


def without_owner(member: tarfile.TarInfo) -> tarfile.TarInfo:
    member.uid = member.gid = 0
    member.uname = member.gname = ""
    return member


def pack(z3: Path, folder: Path | None) -> Path:
    host = output("rustc", "--print", "host-tuple").strip()
    metadata = json.loads(output("cargo", "metadata", "--locked", "--format-version=1", "--filter-platform", host))
    packages, target = metadata["packages"], Path(metadata["target_directory"])
    version = next(package["version"] for package in packages if package["name"] == "mokac")
    name = f"mokac-{version}-{platform.machine()}-linux"
    tarball = (folder or target) / f"{name}.tar.gz"
    with tempfile.TemporaryDirectory() as scratch:
        top = Path(scratch) / name
        add_program(top, z3)
        add_licences(top, packages)
        shutil.copy(ROOT / "README.md", top)
        for part in ("docs", "editors", "programs"):
            shutil.copytree(ROOT / part, top / part)
        tarball.parent.mkdir(parents=True, exist_ok=True)
        with tarfile.open(tarball, "w:gz") as archive:
            archive.add(top, name, filter=without_owner)
    return tarball


if __name__ == "__main__":
    pinned, arguments = os.environ.get("Z3_LIBRARY_PATH_OVERRIDE"), sys.argv[1:]
    if not pinned or sys.platform != "linux" or arguments[1:] or "-" in [a[:1] for a in arguments]:
        sys.exit(__doc__)
    try:
        print(pack(Path(pinned), Path(arguments[0]) if arguments else None))
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(f"tarball: {error}")
