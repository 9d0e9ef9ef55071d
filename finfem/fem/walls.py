"""A symmetry class: which facets are electric walls, and the tree that inverts the curl between them."""

from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csc_array
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.sparse.linalg import SuperLU, splu

from finfem.errors import InputError
from finfem.fem.elements import CIRCULATION
from finfem.meshing.mesh import Floats, Indices, SectionMesh, components, edge_keys


class Symmetry(NamedTuple):
    """A class of modes that couple to no others."""

    electric_mirrors: tuple[str, ...]  # the other mirrors are magnetic walls
    region: int  # where metal parts the section


def symmetry_classes(mesh: SectionMesh) -> list[Symmetry]:
    """That of the usual dominant mode comes first."""
    choices = {"mirror_x": ((), ("mirror_x",)), "mirror_y": (("mirror_y",), ())}
    return [
        Symmetry(sum(chosen, ()), region)
        for chosen in product(*(choices[mirror] for mirror in mesh.mirrors))
        for region in range(mesh.regions.max() + 1)
    ]


def solve(factors: SuperLU, load: Floats, trans: str = "N") -> Floats:
    """SuperLU's solve, for complex loads too."""
    if np.iscomplexobj(load):
        return factors.solve(load.real, trans) + 1j * factors.solve(load.imag, trans)
    return factors.solve(load, trans)


class Walls:
    """The walls of one class on one mesh.

    The open facets link the triangles to one another and, through magnetic walls, to the outside. On
    a spanning tree of these links, the circulation round each triangle fixes one Whitney field.
    """

    def __init__(self, mesh: SectionMesh, symmetry: Symmetry) -> None:
        self.mesh, self.cells = mesh, mesh.regions == symmetry.region
        self.electric = mesh.metal | mesh.facets(*symmetry.electric_mirrors)
        self.electric[mesh.topology.t2f[:, ~self.cells]] = True
        self.grounded = np.zeros(mesh.points.shape[1], bool)
        self.grounded[mesh.topology.facets[:, self.electric]] = True

    def uncurl(self, load: Floats) -> Floats:
        """The Whitney field r on the tree with (curl r, curl v) = load(v) for each such field v."""
        tree, factors, means = self._tree
        curl = np.zeros((self.mesh.size, load.shape[1]), load.dtype)
        curl[: tree.size] = load[tree]
        curl = solve(factors, curl, "T")
        pieces, weights = means
        curl -= (weights @ curl)[pieces]
        field = np.zeros_like(load)
        field[tree] = solve(factors, self.mesh.areas[:, None] * curl)[: tree.size]
        return field

    @cached_property
    def static_fields(self) -> Floats:
        """Whitney fields with no curl that are no gradients either: one for each TEM mode.

        They belong to the facets that lie on neither the triangles' tree nor a tree of the vertices.
        """
        tree, factors, _ = self._tree
        rest = self._longest_first[np.isin(self._longest_first, tree, invert=True)][::-1]
        count = self.grounded.size
        first, second = np.where(self.grounded, count, np.arange(count))[self.mesh.topology.facets[:, rest]]
        joined = _spanning(first, second, count + 1)
        if joined.size < np.count_nonzero(~self.grounded):
            raise InputError("mesh.magnetic: a region touches no metal. Leave some of its boundary as metal.")
        loops = np.delete(rest, joined)
        fields = np.zeros((self.electric.size, loops.size))
        if loops.size:
            fields[loops, np.arange(loops.size)] = 1
            fields[tree] = -factors.solve(self._incidence @ fields)[: tree.size]
        return fields

    @cached_property
    def _incidence(self) -> csc_array:
        """The anticlockwise circulation round each triangle of each facet's Whitney field."""
        signs = np.outer(CIRCULATION, np.sign(self.mesh.signed_areas))
        cells = np.tile(np.arange(self.mesh.size), 3)
        return csc_array((signs.ravel(), (cells, self.mesh.topology.t2f.ravel())))

    @cached_property
    def _longest_first(self) -> Indices:
        lengths = np.empty(self.electric.size)
        lengths[self.mesh.topology.t2f] = self.mesh.side_lengths
        facets = np.flatnonzero(~self.electric)
        return facets[np.argsort(-lengths[facets], kind="stable")]

    @cached_property
    def _tree(self) -> tuple[Indices, SuperLU, tuple[Indices, csc_array]]:
        """The tree's facets, its factored incidence, and the means over pieces with no magnetic wall.

        Long facets are preferred. The tiny triangles at a metal edge are then leaves, and their
        curl is not the difference of large numbers. A closed piece is rooted at its largest triangle.
        """
        outside, facets = self.mesh.size, self._longest_first
        first, second = self.mesh.topology.f2t[:, facets] % (outside + 1)
        largest = np.argsort(-self.mesh.areas, kind="stable")
        links = _spanning(np.r_[first, largest], np.r_[second, np.full(outside, outside)], outside + 1)
        tree, roots = facets[links[links < facets.size]], largest[links[links >= facets.size] - facets.size]
        part = self._incidence[:, tree]
        square = csc_array(
            (
                np.r_[part.data, np.ones(roots.size)],
                np.r_[part.indices, roots].astype(np.int32),
                np.r_[part.indptr, part.nnz + 1 + np.arange(roots.size)].astype(np.int32),
            ),
            shape=(outside, outside),
        )
        pieces = components(outside + 1, first, second)
        closed, pieces = pieces[:-1] != pieces[-1], pieces[:-1]
        weights = closed * self.mesh.areas / np.bincount(pieces, self.mesh.areas)[pieces]
        return tree, splu(square), (pieces, csc_array((weights, pieces, np.arange(outside + 1))))


def _spanning(first: Indices, second: Indices, nodes: int) -> Indices:
    """The ascending numbers of the links in a spanning forest that prefers the earlier ones."""
    links = np.unique(edge_keys(first, second), return_index=True)[1]
    links = links[first[links] != second[links]]
    ends = first[links].astype(np.int32), second[links].astype(np.int32)
    forest = minimum_spanning_tree(coo_array((links + 1.0, ends), shape=(nodes, nodes)))
    return np.sort(forest.data).astype(int) - 1
