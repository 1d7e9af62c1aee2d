"""Straight segments, cut into pieces at given points."""

from typing import NamedTuple

import numpy as np

from network.arrays import Floats, Ints


class Pieces(NamedTuple):
    """In order along each segment. `start` and `end` are fractions of it."""

    segment: Ints
    start: Floats
    end: Floats

    @property
    def middle(self) -> Floats:
        return (self.start + self.end) / 2


def cut(count: int, segment: Ints, at: Floats) -> Pieces:
    """The pieces of `count` segments, where `segment[i]` is cut at the fraction `at[i]`."""
    segment = np.concatenate([np.arange(count), segment])
    start = np.concatenate([np.zeros(count), np.clip(at, 0, 1)])
    order = np.argsort(segment + 1j * start, kind="stable")  # as lexsort, but quick on sorted runs
    segment, start = segment[order], start[order]
    end = np.ones(len(start))
    end[:-1] = np.where(segment[1:] == segment[:-1], start[1:], 1)
    real = end > start
    return Pieces(segment[real], start[real], end[real])
