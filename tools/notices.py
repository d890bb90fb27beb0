"""Collects the licences of the crates that the extension is built from, for the wheel to carry."""

import json
import subprocess
from collections import defaultdict
from pathlib import Path

ROOT = Path(__file__).parent.parent
TARGET = ROOT / "python" / "dikin" / "THIRD_PARTY_NOTICES.txt"
FILE_NAMES = "licen", "copying", "copyright", "notice", "unlicense"


def cargo(*arguments):
    return subprocess.check_output(["cargo", *arguments, "--locked"], cwd=ROOT, encoding="utf-8")


def linked_crates():
    tree = cargo("tree", "--package=dikin-py", "--edges=normal,no-proc-macro", "--prefix=none")
    linked = {tuple(line.split()[:2]) for line in tree.splitlines()}
    packages = json.loads(cargo("metadata", "--format-version=1"))["packages"]
    return [
        crate
        for crate in packages
        if crate["source"] and (crate["name"], f"v{crate['version']}") in linked
    ]


def notices():
    crates_by_text = defaultdict(list)
    for crate in linked_crates():
        files = sorted(Path(crate["manifest_path"]).parent.iterdir())
        texts = [
            path.read_text("utf-8").strip()
            for path in files
            if path.is_file() and path.name.lower().startswith(FILE_NAMES)
        ]
        authors = ", ".join(crate["authors"]) or "its authors"
        for text in texts or [
            f"By {authors}. It ships no licence file: the standard text applies."
        ]:
            crates_by_text[text].append(f"{crate['name']} {crate['version']} ({crate['license']})")
    sections = (
        f"{'=' * 80}\n" + "\n".join(crates) + f"\n\n{text}\n"
        for text, crates in crates_by_text.items()
    )
    opening = "dikin contains these crates, and Rust's standard library (MIT OR Apache-2.0).\n"
    return "\n".join([opening, *sections])


if __name__ == "__main__":
    TARGET.write_text(notices(), "utf-8")
