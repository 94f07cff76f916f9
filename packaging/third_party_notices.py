#!/usr/bin/env python3
"""Prints the licence and the notices of every crate that a build links. Arguments, such as --target, go to cargo."""

import json
import re
import subprocess
import sys
from collections import defaultdict
from pathlib import Path
from typing import Any

NOTICE_FILE = re.compile(r"licen[cs]e|copying|copyright|notice|unlicense", re.IGNORECASE)
RULE = "=" * 78

Package = dict[str, Any]


def cargo(*arguments: str) -> str:
    return subprocess.run(["cargo", *arguments, "--locked"], check=True, stdout=subprocess.PIPE, text=True).stdout


def linked_packages() -> list[Package]:
    tree = cargo("tree", "--edges", "normal,no-proc-macro", "--prefix", "none", *sys.argv[1:])
    linked = {tuple(line.split()[:2]) for line in tree.splitlines()}

    packages: list[Package] = json.loads(cargo("metadata", "--format-version", "1", "--all-features"))["packages"]
    outside = [package for package in packages if package["source"]]
    return [package for package in outside if (package["name"], f"v{package['version']}") in linked]


def notices(package: Package) -> list[str]:
    """The texts that a crate ships, with those of any C library inside it."""
    files = sorted(Path(package["manifest_path"]).parent.rglob("*"))
    found = [file for file in files if NOTICE_FILE.match(file.name) and file.is_file() and file.suffix != ".rs"]
    return [file.read_text(encoding="utf-8", errors="replace").strip() for file in found]


def main() -> None:
    print("p25flow contains these crates. The source of each is published under its name and version.\n")

    holders: dict[str, list[str]] = defaultdict(list)
    for package in linked_packages():
        name = f"{package['name']} {package['version']}"
        authors = ", ".join(package["authors"]) or "its authors"
        print(f"{name}: {package['license']}; by {authors}")

        for text in notices(package):
            holders[text].append(name)

    for text, names in holders.items():
        print(f"\n{RULE}\n{', '.join(names)}\n{RULE}\n\n{text}")


if __name__ == "__main__":
    main()
