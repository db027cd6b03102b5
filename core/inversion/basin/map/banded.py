"""The Cholesky factor of a banded matrix, for solving with hundreds of columns at once.

LAPACK's banded solver takes one column at a time. In blocks as wide as the band, every step is a
product of dense matrices, which is many times faster.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.linalg.lapack import dpotrf, dtrtri

from ....base import Array

Floats = NDArray[np.floating]


def inverse_root(matrix: Array) -> Array:
    """L⁻¹, where L is lower triangular and L·Lᵀ is this positive definite matrix."""
    root, failed = dpotrf(matrix, lower=True)
    if failed:
        raise np.linalg.LinAlgError("The matrix is not positive definite.")
    return np.asarray(dtrtri(root, lower=True, overwrite_c=True)[0])


class BandedRoot:
    """L, where L·Lᵀ is a matrix with no entry further than `width` from its diagonal."""

    def __init__(self, matrix: sparse.csr_array, width: int) -> None:
        entries, size = matrix.tocoo(), matrix.shape[0]
        self._blocks = [slice(start, start + width) for start in range(0, size, width)]
        # Each block of rows, from the block before the diagonal to the diagonal.
        strips = np.zeros((size, 2 * width))
        lower = entries.col <= entries.row
        row, column = entries.row[lower], entries.col[lower]
        strips[row, column - (row // width - 1) * width] = entries.data[lower]
        self._inverses: list[Array] = []
        self._couplings: list[Array] = []
        for block in self._blocks:
            strip = strips[block]
            diagonal = strip[:, width : width + len(strip)]
            if self._inverses:
                self._couplings.append(strip[:, :width] @ self._inverses[-1].T)
                diagonal = diagonal - self._couplings[-1] @ self._couplings[-1].T
            self._inverses.append(inverse_root(diagonal))

    def solve(self, columns: Floats) -> Array:
        """L⁻¹·columns."""
        solved = np.empty(columns.shape)
        for at, block in enumerate(self._blocks):
            left = columns[block]
            if at:
                left = left - self._couplings[at - 1] @ solved[self._blocks[at - 1]]
            np.matmul(self._inverses[at], left, out=solved[block])
        return solved

    def solve_transposed(self, columns: Array) -> Array:
        """L⁻ᵀ·columns."""
        solved = np.empty(columns.shape)
        for at, block in reversed(list(enumerate(self._blocks))):
            left = columns[block]
            if at < len(self._couplings):
                left = left - self._couplings[at].T @ solved[self._blocks[at + 1]]
            np.matmul(self._inverses[at].T, left, out=solved[block])
        return solved
