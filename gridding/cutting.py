"""Straight segments, cut into pieces at given points."""

from typing import NamedTuple

import numpy as np

from network.arrays import Floats, Ints


class Pieces(NamedTuple):
    segment: Ints
    middle: Floats  # as a fraction of the way along the segment
    fraction: Floats  # of the segment's length


def cut(count: int, segment: Ints, at: Floats) -> Pieces:
    """The pieces of `count` segments, where `segment[i]` is cut at the fraction `at[i]`."""
    segment = np.concatenate([np.arange(count), segment])
    start = np.concatenate([np.zeros(count), np.clip(at, 0, 1)])
    order = np.lexsort((start, segment))
    segment, start = segment[order], start[order]
    end = np.ones(len(start))
    continues = segment[1:] == segment[:-1]
    end[:-1][continues] = start[1:][continues]
    real = end > start
    return Pieces(segment[real], (start + end)[real] / 2, (end - start)[real])
