"""Products of sparse matrices, a few rows at a time, so that memory stays bounded."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from scipy.sparse import csr_array

BLOCK_CELLS = 4_000_000


def overlaps(rows: csr_array) -> Iterator[tuple[Any, Any, Any]]:
    """The pairs of rows that share columns, and how many."""
    for some, product in _blocks(rows, rows.T.tocsr()):
        block = product.tocoo()
        yield block.row + some.start, block.col, block.data


def triangles(first: csr_array, second: csr_array, across: csr_array) -> np.ndarray:
    """For each node, the ways to go by a `first` link and a `second` to where `across` leads."""
    found = np.zeros(first.shape[0], np.int64)
    if across.nnz:
        for some, product in _blocks(first, second):
            found[some] = product.multiply(across[some]).sum(axis=1)
    return found


def _blocks(left: csr_array, right: csr_array) -> Iterator[tuple[slice, csr_array]]:
    """The rows of the product of two matrices of ones, in blocks of about `BLOCK_CELLS` cells."""
    most_cells = np.minimum(left @ np.diff(right.indptr), right.shape[1])
    block = (most_cells.cumsum() - most_cells) // BLOCK_CELLS
    for first, end in pairwise([*np.unique(block, return_index=True)[1].tolist(), len(block)]):
        yield slice(first, end), left[first:end] @ right
