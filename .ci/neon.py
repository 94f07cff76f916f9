"""Checks that each kernel with an AVX2 version has full-width NEON in an ARM program: neon.py PROGRAM.

The program needs line tables, which show what an instruction belongs to wherever that has been inlined.
"""

import re
import subprocess
import sys
from collections import Counter
from pathlib import Path
from typing import NamedTuple

KERNEL = re.compile(r"^#\[multiversion.*?fn (\w+).*?^}", re.DOTALL | re.MULTILINE)
# An instruction on all 128 bits that does more than move them about. Spreading one value over the lanes counts.
WIDE = re.compile(r"(?!f?mov|mvn|ld\d\t|st|ext|zip|uzp|trn|rev|ins)\w+\t.*v\d+\.(16b|8h|4s|2d)")
# Arithmetic on one float or two.
NARROW = re.compile(r"f(add|sub|n?mul|div)\t(s\d|v\d+\.2s)")
# Fewer wide instructions than this are no loop, only what leads up to one.
FEWEST = 4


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


def count(kind: re.Pattern[str], listing: str, program: str, all_kernels: list[Kernel]) -> Counter[Kernel]:
    """How many instructions of a kind each kernel has."""
    lines = (line.partition(":\t") for line in listing.splitlines())
    addresses = [address.strip() for address, _, instruction in lines if kind.match(instruction)]
    origins = output(
        "aarch64-linux-gnu-addr2line", "--addresses", "--inlines", "-e", program, text="\n".join(addresses)
    )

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
    program = sys.argv[1]
    listing = output("aarch64-linux-gnu-objdump", "--disassemble", "--no-show-raw-insn", program)
    wide, narrow = (count(kind, listing, program, all_kernels) for kind in (WIDE, NARROW))

    print("  wide narrow")
    for kernel in all_kernels:
        print(f"{wide[kernel]:6} {narrow[kernel]:6} {kernel.name} in {kernel.file}")

    scalar = [kernel.name for kernel in all_kernels if wide[kernel] < FEWEST]
    if scalar or not all_kernels:
        sys.exit(f"without NEON: {', '.join(scalar)}")


if __name__ == "__main__":
    main()
