"""Makes a wheel of lfmt fit to hand on: python repair_wheel.py WHEEL FOLDER

auditwheel copies the libraries that it needs into it, under names that no other package's can have. This
script then adds their licences, and those of the libraries that are only headers, from Debian's records.
"""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

#: A file of each library whose headers are compiled in.
HEADERS = [
    "include/eigen3/Eigen/Core",
    "include/boost/version.hpp",
    "include/CLI/App.hpp",
    "include/nlohmann/json.hpp",
    "include/toml++/toml.h",
    "include/hwy/highway.h",
    "include/fmt/format.h",
]


def run(*words: str | Path) -> str:
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"  # For patchelf.
    return subprocess.run(
        words, check=True, stdout=subprocess.PIPE, text=True, env=os.environ | {"PATH": path}
    ).stdout


def debian_licences(pattern: str) -> dict[str, list[Path]]:
    """A package's record of copyright, with the common licences that it refers to."""
    listed = subprocess.run(
        ["dpkg-query", "--search", f"*/{pattern}"], capture_output=True, text=True, check=False
    ).stdout
    found = {}
    for package in {re.split("[:,]", line)[0] for line in listed.splitlines()}:
        record = Path("/usr/share/doc") / package / "copyright"
        common = re.findall(r"/usr/share/common-licenses/[\w.+-]*\w", record.read_text(errors="replace"))
        found[package] = [record, *(Path(name) for name in sorted(set(common)) if Path(name).is_file())]
    return found


def licences_of(pattern: str) -> dict[str, list[Path]]:
    found = debian_licences(pattern) if shutil.which("dpkg-query") else {}
    if not found:
        sys.exit(f"repair_wheel: no package of Debian owns {pattern}, so its licence is not known")
    return found


def main(wheel: Path, destination: Path) -> None:
    with tempfile.TemporaryDirectory() as name:
        work = Path(name)
        # MPI must be the machine's own.
        run(
            sys.executable,
            "-m",
            "auditwheel",
            "repair",
            "--exclude",
            "libmpi.so*",
            "--wheel-dir",
            work,
            wheel,
        )
        run(sys.executable, "-m", "wheel", "unpack", "--dest", work, next(work.glob("*.whl")))
        root = next(path for path in work.iterdir() if path.is_dir())
        libraries = [re.sub(r"-[0-9a-f]{8}(?=\.)", "", path.name) for path in root.glob("lfmt.libs/*")]
        for pattern in [*libraries, *HEADERS]:
            for package, texts in licences_of(pattern).items():
                folder = next(root.glob("*.dist-info")) / "licenses" / "bundled" / package
                folder.mkdir(parents=True, exist_ok=True)
                for text in texts:
                    shutil.copyfile(text, folder / text.name)
        destination.mkdir(parents=True, exist_ok=True)
        run(sys.executable, "-m", "wheel", "pack", "--dest-dir", destination, root)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(Path(sys.argv[1]), Path(sys.argv[2]))
