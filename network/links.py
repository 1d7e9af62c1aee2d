"""Finding directed links from the ids that traffic files use."""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from network.arrays import Bools, Ints
from network.roads import Roads

Ids = Any  # a sequence or array of text; Arrow dictionary arrays are the fastest


class Labels:
    """Distinct text ids, numbered in order of first appearance."""

    def __init__(self, ids: Ids) -> None:
        self.codes, labels = pd.factorize(np.asarray(ids, object))
        self._index = pd.Index(labels, dtype=object)
        self._index.get_indexer(self._index[:1])  # builds the hash table before threads share it

    def __len__(self) -> int:
        return len(self._index)

    def __reduce__(self) -> tuple[type, tuple[Ids]]:
        return Labels, (self._index.to_numpy()[self.codes],)

    def find(self, ids: Ids) -> Ints:
        """The number of each id, or -1.

        Whole numbers are often saved as reals, so `12.0` finds `12` if there is no `12.0`, and
        `12` finds `12.0` if all the ids are written so.
        """
        if isinstance(ids, pa.ChunkedArray):
            ids = ids.combine_chunks()
        if isinstance(ids, pa.DictionaryArray):
            codes, labels = ids.indices.to_numpy(), ids.dictionary.to_numpy(zero_copy_only=False)
        else:
            codes, labels = pd.factorize(np.asarray(ids, object), use_na_sentinel=False)
        found = self._index.get_indexer(pd.Index(labels, dtype=object))
        if (missing := found < 0).any():
            ending = ".0" if all(str(own).endswith(".0") for own in self._index) else ""
            respelt = [str(label).removesuffix(".0") + ending for label in labels[missing]]
            found[missing] = self._index.get_indexer(pd.Index(respelt, dtype=object))
        return found.astype(np.int32)[codes]


class LinkIndex:
    """Rows of `Roads.links`, looked up for whole columns at once. -1 means no such link."""

    def __init__(self, roads: Roads) -> None:
        links = roads.links
        self._ids = Labels(links["link"])
        self._nodes = Labels(np.concatenate([links["from_node"], links["to_node"]]))
        # The extra last entries are what an index of -1 finds.
        self._from, self._to = (np.append(half, -2) for half in np.split(self._nodes.codes, 2))
        self._rows = np.full((2, len(self._ids) + 1), -1, np.int32)
        self._rows[links["direction"].to_numpy(), self._ids.codes] = np.arange(len(links))

    def find(
        self,
        link: Ids,
        *,
        from_node: Ids | None = None,
        to_node: Ids | None = None,
        direction: Any = None,
    ) -> Ints:
        """By id and the upstream node, the downstream node or the direction (0 is A to B).

        By id alone: the A to B direction, or the only one there is.
        """
        code = self._ids.find(link)
        forward, back = self._rows[0][code], self._rows[1][code]
        if direction is not None:
            direction = np.asarray(direction)
            return np.where(direction == 0, forward, np.where(direction == 1, back, -1))
        if from_node is None and to_node is None:
            return np.where(forward >= 0, forward, back)
        for nodes, ends in ((from_node, self._from), (to_node, self._to)):
            if nodes is not None:
                node = self._nodes.find(nodes)
                forward = np.where(ends[forward] == node, forward, -1)
                back = np.where(ends[back] == node, back, -1)
        return np.where(forward >= 0, forward, back)

    def knows(self, link: Ids) -> Bools:
        """Whether the network has each id, in either direction."""
        return self._ids.find(link) >= 0

    def between(self, from_node: Ids, to_node: Ids) -> tuple[Ints, Ints]:
        """The first link from each node to the other, and how many such links there are."""
        keys = self._from[:-1] * len(self._nodes) + self._to[:-1]
        order = np.argsort(keys, kind="stable")
        start, end = self._nodes.find(from_node).astype(np.int64), self._nodes.find(to_node)
        wanted = np.where((start < 0) | (end < 0), -1, start * len(self._nodes) + end)
        first = np.searchsorted(keys[order], wanted, "left")
        count = np.searchsorted(keys[order], wanted, "right") - first
        return np.where(count > 0, np.append(order, -1)[first], -1), count
