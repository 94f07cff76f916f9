"""A Golay decoder to put in the place of the `golay` block. It tries every code word, and takes the likeliest.

Its parameter `clip` limits each soft bit's size: 127 leaves them as they are, and 1 makes hard decisions.
"""

import numpy as np
from numpy.typing import NDArray

import p25flow

Bits = NDArray[np.int64]

GENERATOR = 0xC75


def encode(data: int) -> list[int]:
    """The Golay (24,12) word for twelve bits of data. Without its last bit, it is the (23,12) word."""
    remainder = data << 11
    for shift in reversed(range(12)):
        if remainder >> (shift + 11):
            remainder ^= GENERATOR << shift

    bits = [int(digit) for digit in f"{data:012b}{remainder:011b}"]
    return [*bits, sum(bits) % 2]


# Row n of each table is the code word for the data n.
GOLAY_24 = np.array([encode(data) for data in range(4096)], np.float32)
GOLAY_23 = GOLAY_24[:, :23].copy()
GOLAY_18 = GOLAY_24[:64, 6:].copy()

VOICE_CODES = {"imbe": [GOLAY_23] * 4, "ambe": [GOLAY_24, GOLAY_23]}
SIGNALLING_CODES = {"header": GOLAY_18, "terminator": GOLAY_24}


def decode(code: NDArray[np.float32], soft: Bits, errors: dict[str, int]) -> tuple[int, int]:
    """The likeliest data, and how many bits that corrects, which are also added to `errors`."""
    data = int(np.argmax(code @ soft.astype(np.float32)))
    corrected = int(np.sum(code[data] != (soft > 0)))

    errors["corrected"] += corrected
    errors["checked"] += len(soft)
    return data, corrected


def mask(first: int, length: int) -> Bits:
    """The signs by which a frame's first vector has masked the bits that follow its code word."""
    state = first << 4
    signs = []
    for _ in range(length):
        state = (173 * state + 13849) % 65536
        signs.append(-1 if state >= 32768 else 1)
    return np.array(signs)


def decode_voice(voice: p25flow.Item, errors: dict[str, int], clip: float) -> None:
    """Fills in the vectors that Golay codes protect."""
    soft = voice["soft"].clip(-clip, clip)
    for index, code in enumerate(VOICE_CODES[voice["codec"]]):
        word, soft = np.split(soft, [code.shape[1]])
        data, corrected = decode(code, word, errors)
        voice["vectors"][index] = data
        voice["corrected"][index] = corrected

        if index == 0:
            soft = soft * mask(data, len(soft))


def decode_signalling(signalling: p25flow.Item, errors: dict[str, int], clip: float) -> None:
    """Fills in the hexbits that the Reed-Solomon decoder takes."""
    code = SIGNALLING_CODES[signalling["field"]]
    signalling["hexbits"] = []
    for word in signalling["soft"].clip(-clip, clip).reshape(-1, code.shape[1]):
        data, corrected = decode(code, word, errors)
        confidence = max(1, 8 - 2 * corrected) if word.any() else 0
        values = [data] if code is GOLAY_18 else [data >> 6, data & 63]
        signalling["hexbits"] += [{"value": value, "confidence": confidence} for value in values]


def main() -> None:
    with p25flow.Block() as block:
        clip = block.parameters.get("clip", 127)

        for codeword in block.items():
            word = codeword["word"]
            errors = codeword["errors"]
            before = errors["corrected"]

            if "voice" in word and len(word["voice"]["soft"]) > 0:
                decode_voice(word["voice"], errors, clip)
            elif "signalling" in word and word["signalling"]["field"] in SIGNALLING_CODES:
                decode_signalling(word["signalling"], errors, clip)

            block.corrected_bits += errors["corrected"] - before
            block.give(codeword)


if __name__ == "__main__":
    main()
