"""Blocks for p25flow in Python, and a reader for its taps.

    import numpy as np
    import p25flow

    with p25flow.Block() as block:
        ceiling = block.parameters.get("ceiling", 1.0)
        for samples in block.arrays():
            block.give(samples * (ceiling / np.maximum(abs(samples), ceiling)))

Samples, floats, dibits, bits and soft bits come as NumPy arrays. Symbols, segments, code words and events come as
dictionaries, in which the soft values and the samples are NumPy arrays. docs/command.md has their fields.
"""

import json
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

__all__ = ["Block", "Item", "Tap"]

Item = dict[str, Any]

_PROTOCOL_VERSION = 1
_TAP_VERSION = 1

# How each plain item is written. The others are lines of JSON.
_FORMATS = {"sample": "<c8", "float": "<f4", "dibit": "u1", "bit": "u1", "soft_bit": "i1"}
_RANGES = {"dibit": (0, 3), "bit": (0, 1), "soft_bit": (-127, 127)}


class Block:
    """This program's side of a `command` block. Use it in a `with` statement, and loop once over its input.

    What is given after the loop ends the output. From the block's making on, `print` goes to p25flow's log.
    """

    item: str
    """What comes in, such as "sample" or "codeword"."""
    output_item: str
    """What must go out."""
    rate: float | None
    """Samples a second at the input, if known."""
    center: float | None
    """The frequency at the centre of the input in hertz, if known."""
    parameters: dict[str, Any]
    """The block's `parameters` table."""
    corrected_bits: int
    """Add to this the bits that the block corrects."""

    def __init__(self) -> None:
        if sys.stdin.isatty():
            sys.exit("This is a block: name it as the `command` of a block in a p25flow flowgraph.")

        # The answers get a descriptor of their own, so that no stray output can get among them.
        self._answers = os.fdopen(os.dup(1), "wb")
        os.dup2(2, 1)
        sys.stdout = sys.stderr

        greeting = self._read_line()
        self.item = greeting["item"]
        self.output_item = greeting["output_item"]
        self.rate = greeting["rate"]
        self.center = greeting["center"]
        self.parameters = greeting["parameters"]
        self.corrected_bits = 0

        self._reported_bits = 0
        self._given = bytearray()
        self._owes_answer = False
        self._ended = False
        self._write({"p25flow_command": _PROTOCOL_VERSION})

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error_type: type[BaseException] | None, *_: object) -> None:
        if error_type is not None:
            return

        # A block that left its loop early gives nothing for the rest of its input.
        for _batch in self._batches():
            pass
        self._answer()

    def arrays(self) -> Iterator[NDArray[Any]]:
        """Each batch of samples, floats, dibits, bits or soft bits. The output must not depend on where they end."""
        for octets in self._batches():
            yield _decode_array(self.item, octets)

    def items(self) -> Iterator[Item]:
        """Each run of symbols, segment, code word or event."""
        _require_lines(self.item)
        for octets in self._batches():
            yield from map(_decode_item, octets.splitlines())

    def give(self, output: ArrayLike | Item) -> None:
        """Adds an array of plain items, or one dictionary, to the output."""
        if isinstance(output, dict) == (self.output_item in _FORMATS):
            raise TypeError(f"this block gives {self.output_item} items; check its `item` and `output_item`")

        if isinstance(output, dict):
            self._given += json.dumps(output, default=_plain, allow_nan=False).encode() + b"\n"
        else:
            self._given += _encode_array(self.output_item, output)

    def _batches(self) -> Iterator[bytes]:
        while not self._ended:
            self._answer()
            length = self._read_line()["octets"]
            octets = sys.stdin.buffer.read(length)
            if len(octets) < length:
                sys.exit("p25flow has gone")

            self._owes_answer = True
            self._ended = length == 0
            if octets:
                yield octets

    def _answer(self) -> None:
        if not self._owes_answer:
            return

        corrected_bits = int(self.corrected_bits - self._reported_bits)
        self._write({"octets": len(self._given), "corrected_bits": corrected_bits}, bytes(self._given))

        self._reported_bits += corrected_bits
        self._given.clear()
        self._owes_answer = False

    def _read_line(self) -> Any:
        return json.loads(sys.stdin.buffer.readline() or sys.exit("p25flow has gone"))

    def _write(self, header: dict[str, int], octets: bytes = b"") -> None:
        self._answers.write(json.dumps(header).encode() + b"\n" + octets)
        self._answers.flush()


class Tap:
    """A file that a `tap` block wrote. A last item that was cut off is dropped."""

    item: str
    """What it holds, such as "sample" or "codeword"."""
    rate: float | None
    """Samples a second, if known."""
    center: float | None
    """The frequency at the centre in hertz, if known."""
    start_ms: int | None
    """When the input began in Unix milliseconds, if known."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._path = Path(path)
        with self._path.open("rb") as file:
            line = file.readline(4096)
        self._start = len(line)

        try:
            header = json.loads(line)
            version = header["p25flow_tap"]
        except (ValueError, KeyError, TypeError):
            raise ValueError(f"{path} is not a tap file") from None
        if version != _TAP_VERSION:
            raise ValueError(f"{path} is a version {version} tap file; a newer p25flow.py may read it")

        self.item = header["item"]
        self.rate = header.get("rate")
        self.center = header.get("center")
        self.start_ms = header.get("start_ms")

    def array(self) -> NDArray[Any]:
        """All its samples, floats, dibits, bits or soft bits."""
        with self._path.open("rb") as file:
            file.seek(self._start)
            return _decode_array(self.item, file.read())

    def items(self) -> Iterator[Item]:
        """Each of its runs of symbols, segments, code words or events."""
        _require_lines(self.item)
        with self._path.open("rb") as file:
            file.seek(self._start)
            yield from (_decode_item(line) for line in file if line.endswith(b"\n"))


def _require_lines(item: str) -> None:
    if item in _FORMATS:
        raise TypeError(f"{item} items come as arrays; a block that wants others must have its `item` set")


def _decode_array(item: str, octets: bytes) -> NDArray[Any]:
    if item not in _FORMATS:
        raise TypeError(f"{item} items are dictionaries; read them with items()")

    dtype = np.dtype(_FORMATS[item])
    array = np.frombuffer(octets, dtype, count=len(octets) // dtype.itemsize)
    # Whole numbers are widened, so that sums and products do not wrap.
    return array.astype(np.int64) if item in _RANGES else array.copy()


def _encode_array(item: str, values: ArrayLike) -> bytes:
    array = np.asarray(values)
    if item in _RANGES:
        lowest, highest = _RANGES[item]
        if not np.all((array >= lowest) & (array <= highest)):
            raise ValueError(f"a {item} must lie between {lowest} and {highest}")
    return array.astype(_FORMATS[item]).tobytes()


def _decode_item(line: bytes) -> Item:
    item: Item = json.loads(line, object_hook=_with_arrays)
    return item


def _with_arrays(fields: Item) -> Item:
    if "soft" in fields:
        fields["soft"] = np.array(fields["soft"], np.int64)
    if "dibits" in fields:
        fields["dibits"] = np.array(fields["dibits"], np.int64).reshape(-1, 4)
    if "points" in fields:
        fields["points"] = _complex(fields["points"])
    if "waveform" in fields:
        fields["waveform"]["samples"] = _complex(fields["waveform"]["samples"])
    if fields.get("speech"):
        fields["speech"]["samples"] = np.array(fields["speech"]["samples"], np.int64)
    return fields


def _complex(pairs: list[list[float]]) -> NDArray[np.complex64]:
    return np.array(pairs, np.float32).reshape(-1).view(np.complex64)


def _plain(value: object) -> object:
    """What stands in JSON for a NumPy value or a complex number."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, complex):
        return [value.real, value.imag]
    raise TypeError(f"an item cannot hold a {type(value).__name__}")
