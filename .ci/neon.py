"""Checks that each kernel with an AVX2 version has NEON arithmetic in an ARM program: neon.py PROGRAM.

The program needs line tables, which show what an instruction belongs to wherever that has been inlined.
"""

import re
import subprocess
import sys
from collections import Counter
from pathlib import Path
from typing import NamedTuple

KERNEL = re.compile(r"^#\[multiversion.*?fn (\w+).*?^}", re.DOTALL | re.MULTILINE)
# An instruction on several lanes that does more than move them.
VECTOR = re.compile(r"^ *(\w+):\t(?!mov|mvn|dup|ld|st|ext|zip|uzp|trn|rev|ins|fmov)\w+\t.*v\d+\.(16b|8b|8h|4h|4s|2d)")


class Kernel(NamedTuple):
    name: str
    file: str
    lines: range


def output(*command: str, text: str = "") -> str:
    return subprocess.run(command, input=text, check=True, stdout=subprocess.PIPE, text=True).stdout


def kernels() -> list[Kernel]:
    found = []
    for file in output("git", "grep", "--files-with-matches", r"^#\[multiversion", "--", "*.rs").split():
        source = Path(file).read_text()
        for match in KERNEL.finditer(source):
            first, last = (source.count("\n", 0, place) + 1 for place in match.span())
            found.append(Kernel(match[1], file, range(first, last + 1)))
    return found


def vector_instructions(program: str, all_kernels: list[Kernel]) -> Counter[Kernel]:
    listing = output("aarch64-linux-gnu-objdump", "--disassemble", "--no-show-raw-insn", program)
    addresses = [match[1] for line in listing.splitlines() if (match := VECTOR.match(line))]
    origins = output("aarch64-linux-gnu-addr2line", "--addresses", "--inlines", "-e", program, text="\n".join(addresses))

    counts: Counter[Kernel] = Counter()
    for origin in re.split(r"^0x\w+$", origins, flags=re.MULTILINE):
        # The innermost comes first, and only that kernel is credited.
        for file, line in re.findall(r"((?:core|blocks)/src/\S+\.rs):(\d+)", origin):
            owners = [kernel for kernel in all_kernels if kernel.file == file and int(line) in kernel.lines]
            counts.update(owners)
            if owners:
                break
    return counts


def main() -> None:
    all_kernels = kernels()
    counts = vector_instructions(sys.argv[1], all_kernels)
    for kernel in all_kernels:
        print(f"{counts[kernel]:6} {kernel.name} in {kernel.file}")

    scalar = [kernel.name for kernel in all_kernels if not counts[kernel]]
    if scalar or not all_kernels:
        sys.exit(f"without NEON: {', '.join(scalar)}")


if __name__ == "__main__":
    main()
