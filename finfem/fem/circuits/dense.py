"""Small dense linear algebra, without the checks that would outweigh it on blocks of a few dozen rows."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lapack
from scipy.sparse import csr_array

Map = NDArray | csr_array


class Factor:
    """The LU factors of a real matrix, equilibrated because the functions differ in size by many decades."""

    def __init__(self, matrix: NDArray) -> None:
        if len(matrix):
            self._scale = 1 / np.sqrt(np.abs(matrix.diagonal()))[:, None]
            scaled = matrix * self._scale
            scaled *= self._scale.T
            self._lu, self._pivots, _ = lapack.dgetrf(scaled.T, overwrite_a=True)

    def solve(self, loads: NDArray) -> NDArray:
        if not loads.size:
            return loads.copy()
        scaled = np.multiply(loads, self._scale, order="F")
        solved = lapack.dgetrs(self._lu, self._pivots, scaled, trans=1, overwrite_b=True)[0]
        solved *= self._scale
        return solved


class Elimination:
    """The unknowns `inner` of a symmetric system, solved in terms of the `outer` ones that they are coupled with."""

    def __init__(self, matrix: NDArray, coupling: NDArray, inner: NDArray, outer: NDArray) -> None:
        self._factor, self._inner, self._outer = Factor(matrix), inner, outer
        self.response = self._factor.solve(coupling)

    def forward(self, loads: NDArray) -> None:
        inner = loads[self._inner]
        loads[self._outer] -= self.response.T @ inner
        loads[self._inner] = self._factor.solve(inner)

    def backward(self, fields: NDArray) -> None:
        fields[self._inner] -= self.response @ fields[self._outer]


def kron(first: NDArray, second: NDArray) -> NDArray:
    return (first[:, None, :, None] * second[:, None]).reshape(len(first) * len(second), -1)


def diagonal(first: NDArray, second: NDArray) -> NDArray:
    """The block-diagonal matrix of two blocks."""
    rows, columns = first.shape
    matrix = np.zeros((rows + len(second), columns + second.shape[1]), np.result_type(first, second))
    matrix[:rows, :columns], matrix[rows:, columns:] = first, second
    return matrix


def along_second(matrix: NDArray, array: NDArray) -> NDArray:
    """The product of a matrix with the middle of three axes. As one product it reads the matrix only once."""
    return along_first(matrix, array.swapaxes(0, 1)).swapaxes(0, 1)


def along_first(matrix: NDArray, array: NDArray) -> NDArray:
    """The product of a matrix with an array's first axis."""
    rest = array.shape[1:]
    return (matrix @ array.reshape(len(array), math.prod(rest))).reshape(len(matrix), *rest)
