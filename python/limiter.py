"""A block that clips the magnitude of samples to its parameter `ceiling`."""

import numpy as np

import p25flow

with p25flow.Block() as block:
    ceiling = block.parameters.get("ceiling", 1.0)
    for samples in block.arrays():
        block.give(samples * (ceiling / np.maximum(abs(samples), ceiling)))
