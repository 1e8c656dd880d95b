"""Checks the manual: python3 .ci/manual.py [--draw] [PAGE...], with lfmt on the PATH.

It runs each page's `sh` blocks in an empty folder, and follows its links. In a guide, each bold number must
be in the output of the block before it. A picture whose title is a path is that file of the run, and --draw
copies it into the manual.
"""

import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```\n", re.MULTILINE | re.DOTALL)
LINK = re.compile(r'\]\((?!https?:)([^)# ]*)(?:#([^) ]*))?(?: "([^"]*)")?\)')


def anchors_of(page: Path) -> set[str]:
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text()), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def missing_numbers(prose: str, output: str) -> list[str]:
    printed = [float(number) for number in re.findall(r"-?\d+\.?\d*(?:e[-+]?\d+)?", output)]
    faults = []
    for quoted in re.findall(r"\*\*(-?\d+\.?\d*)\*\*", prose.replace("−", "-")):
        half_digit = 0.5001 * 10.0 ** -len(quoted.partition(".")[2])
        if all(abs(number - float(quoted)) > half_digit for number in printed):
            faults.append(f"{quoted} is not in the output of the block before it:\n{output}")
    return faults


def faults_of(page: Path, folder: Path, draws: bool) -> list[str]:
    faults = []
    parts = BLOCK.split(page.read_text())
    for language, code, prose in zip(parts[1::3], parts[2::3], parts[3::3], strict=True):
        output = ""
        if language == "sh":
            run = subprocess.run(
                ["bash", "-euo", "pipefail", "-c", code], cwd=folder, capture_output=True, text=True
            )
            if run.returncode != 0:
                return [f"this block exits with {run.returncode}:\n{code}{run.stderr}"]
            output = run.stdout
        if page.parent.name == "guides":
            faults += missing_numbers(prose, output)
    for path, anchor, source in LINK.findall("".join(parts[::3])):
        target = page.parent / path if path else page
        if source and not (folder / source).exists():
            faults.append(f"no command writes {source}")
        elif source and draws:
            shutil.copy(folder / source, target)
        if not target.exists() or (anchor and anchor not in anchors_of(target)):
            faults.append(f"the link to {path}#{anchor} leads nowhere")
    return faults


def main() -> int:
    named = [Path(word).resolve() for word in sys.argv[1:] if word != "--draw"]
    status = 0
    for page in named or [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]:
        with tempfile.TemporaryDirectory() as folder:
            for fault in faults_of(page, Path(folder), "--draw" in sys.argv):
                print(f"{page.relative_to(ROOT)}: {fault}", flush=True)
                status = 1
    return status


if __name__ == "__main__":
    sys.exit(main())
