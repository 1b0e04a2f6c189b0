"""Links of one kind, as two arrays that compiled code can take."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class Links(NamedTuple):
    """Links of one kind: node i acts on `target[start[i]:start[i + 1]]`, in rising order.

    Both arrays are uint32, which spares compiled code the check for negative indices.
    """

    start: np.ndarray
    target: np.ndarray

    @classmethod
    def between(cls, source: ArrayLike, target: ArrayLike, nodes: int) -> Self:
        """Links from parallel arrays of node numbers. Repeated links count once."""
        cells = np.asarray(source, np.int64) * nodes + np.asarray(target, np.int64)
        cells.sort()
        is_new = np.ones(len(cells), bool)
        is_new[1:] = cells[1:] != cells[:-1]
        return cls.of_cells(cells[is_new], nodes)

    @classmethod
    def of_cells(cls, cells: np.ndarray, nodes: int) -> Self:
        """Links from the distinct numbers source × nodes + target, in rising order."""
        source = cells // nodes
        start = np.bincount(source + 1, minlength=nodes + 1).cumsum()
        return cls(start.astype(np.uint32), (cells - source * nodes).astype(np.uint32))

    @classmethod
    def none(cls, nodes: int) -> Self:
        """No links at all, among this many nodes."""
        return cls(np.zeros(nodes + 1, np.uint32), np.zeros(0, np.uint32))

    @property
    def degree(self) -> np.ndarray:
        """How many nodes each node acts on."""
        return (self.start[1:] - self.start[:-1]).astype(np.int64)

    @property
    def source(self) -> np.ndarray:
        """The acting node of each link."""
        return np.arange(len(self.start) - 1).repeat(self.degree)

    @property
    def degree_without_loops(self) -> np.ndarray:
        """How many other nodes each node acts on."""
        degree, source = self.degree, self.source
        degree[source[source == self.target]] -= 1
        return degree

    def of(self, node: int) -> np.ndarray:
        """The nodes that `node` acts on."""
        return self.target[self.start[node] : self.start[node + 1]]

    def select(self, keep: np.ndarray) -> Links:
        """The links for which `keep` is true."""
        kept_before = np.concatenate(([0], np.cumsum(keep)))
        return Links(kept_before[self.start].astype(np.uint32), self.target[keep])

    def among(self, keep: np.ndarray) -> Links:
        """The links among the nodes for which `keep` is true, with those numbered anew."""
        start, target = self.select(keep[self.source] & keep[self.target])
        number = (np.cumsum(keep) - 1).astype(np.uint32)
        return Links(np.append(start[:-1][keep], start[-1]), number[target])

    def without_loops(self) -> Links:
        """The links that join two different nodes."""
        keep = self.source != self.target
        return self if keep.all() else self.select(keep)

    def places(self, source: ArrayLike, target: ArrayLike) -> np.ndarray:
        """The position of each given link among these links, or -1 if it is not there."""
        nodes = len(self.start) - 1
        ours = np.append(self.source * nodes + self.target, nodes**2)
        theirs = np.asarray(source, np.int64) * nodes + np.asarray(target, np.int64)
        found = ours.searchsorted(theirs)
        return np.where(ours[found] == theirs, found, -1)

    def matrix(self, values: np.ndarray | None = None) -> csr_array:
        """A sparse matrix in which the row acts on the column. Its cells are `values`, or 1."""
        from scipy.sparse import csr_array

        nodes = len(self.start) - 1
        values = np.ones(len(self.target)) if values is None else values
        parts = values, self.target.astype(np.int32), self.start.astype(np.int32)
        return csr_array(parts, shape=(nodes, nodes))
