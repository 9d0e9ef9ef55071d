"""The properties of guided modes that are smooth in frequency, each with a bound on its error."""

from typing import NamedTuple

import numpy as np

from finfem.fem.adapt import FINEST, Plan
from finfem.fem.band import NODES, Band, Piece, batches
from finfem.fem.integrals import Meter
from finfem.fem.polishing import polished
from finfem.fem.statics import Statics
from finfem.fem.subspace import Fields, Subspace
from finfem.meshing.mesh import Floats, Indices, Mask

_LEAST_GAP = 3.0  # between the β² of modes that couple, in (π / extent)²: that of TE10 and TE20
_CHANGE = 2.0  # error of a property over its change in the next order, unless that is small by accident
# The floors for such accidents, for each ratio in `Properties`, measured on random lines. The first two are
# derivatives of β², which the basis holds better than the field itself.
_LINEAR = np.array([[0.002, 0.06, 0.15, 1, 1]]).T  # relative error over the residual, at the least gap
_POLLUTION = np.array([[0.01, 0.01, 0.1, 2, 2]]).T  # over the relative energy of the field's error
_ON_WALLS = 0.5  # error of the wall loss over that of the field in energy, since it reads the field pointwise
_OUTLINE = 4.0  # relative error of a ratio over that of a curved outline
_SMALL_SIGNAL = 0.1  # V or I at unit power below which its error no longer falls with it
_MESH_SHARE = 0.85  # of the tolerance; iteration and interpolation have the rest


class Properties(NamedTuple):
    """β², and ratios of `Integrals` that do not depend on the amplitude.

    With t = β²/k² for a mode that is TM at cutoff and 1 for the others, all stay finite there.
    """

    beta2: Floats  # complex for one of a complex pair
    slope: Floats  # dβ²/dk² = stored / power
    dissipated: Floats  # over power
    voltage: Floats  # V² / (t power)
    current: Floats  # t I² / power
    wall: Floats  # over power


class Estimate(NamedTuple):
    """One mode at every frequency of the band."""

    values: Properties
    errors: Properties
    excess: Floats  # by triangle, in units of the accuracy, where β² is worst off


class Check:
    """One step in the next order, taken at a few nodes. What it changes measures the error."""

    def __init__(self, subspace: Subspace, band: Band, higher: Statics, meter: Meter, plan: Plan) -> None:
        self._subspace, self._band = subspace, band
        probed = np.concatenate([_probed(piece) for piece in band.pieces])
        self._probed = np.tile(probed, band.nodes.k2.size // probed.size)
        probes, lower = band.nodes.take(self._probed), subspace.space
        coarse = [subspace.fields(probes.take(rows)) for rows in batches(probes.k2.size, subspace)]
        subspace.raise_order(higher)
        shares, energies, before = [], [], []
        for fields in coarse:
            raised = fields.carried(lower, higher.space)
            correction = subspace.correction(raised)
            change, energy = map(plan.weighted, subspace.error_shares(raised, correction))
            shares.append(change)
            energies.append(energy.sum(axis=0))
            before.append(_ratios(meter, raised))
            subspace.enrich(correction, FINEST**2, minor=0)  # a minor part may be all that shows the iteration's error
        self._shares, self._energies, self._before = map(np.hstack, (shares, energies, before))
        self.nodes = polished(subspace, band.nodes)
        rows = batches(self._probed.size, subspace)
        self._after = np.hstack([_ratios(meter, subspace.fields(self.nodes.take(part))) for part in rows])

    def estimate(self, mode: int, family: str, spacing: float, accuracy: float) -> Estimate:
        """For the class's mode of this number, from 0, whose β² is wanted to this relative accuracy.

        `spacing` is the distance in k² to the nearest cutoff of a mode that it can mix with.
        """
        values, errors, excess = [], [], []
        for piece, rows in self._band.rows(mode):
            k2, beta2 = self.nodes.k2[rows], self.nodes.beta2[rows]
            probed = self._probed[rows]
            columns = np.count_nonzero(self._probed[: rows.start]) + np.arange(np.count_nonzero(probed))
            t = beta2.real / k2 if family == "TM" else np.ones(k2.size)
            scaling = np.array([t**0, t**0, 1 / t, t, t**0, t**0])
            after, shares = scaling * self._after[:, rows], self._shares[:, columns]
            residuals = self._band.residuals[rows] if piece.direct else self._band.residuals[rows].max()
            before = scaling[:, probed] * self._before[:, columns]
            error = self._errors(columns, beta2[probed], spacing, residuals, before, after[:, probed])
            value, tail = piece.interpolate(np.vstack([beta2, after[:-1]]).T)
            values.append(value.T)
            checked = piece.nodes[probed]
            errors.append(np.array([np.interp(piece.k, checked, bounds) for bounds in error]) + tail[:, None])
            allowed = np.maximum(_MESH_SHARE * accuracy * np.abs(value[:, 0]), FINEST * piece.k**2)
            over = np.interp(piece.k, checked, shares.sum(axis=0)) / allowed
            worst = shares[:, np.abs(checked - piece.k[over.argmax()]).argmin()]
            excess.append(worst * over.max() / (worst.sum() or 1))
        beta2, *ratios = np.hstack(values)
        return Estimate(Properties(beta2, *np.real(ratios)), Properties(*np.hstack(errors)), max(excess, key=np.sum))

    def _errors(
        self, columns: Indices, beta2: Floats, spacing: float, residual: Floats, before: Floats, after: Floats
    ) -> Floats:
        """The bounds for each of the `Properties` at the nodes that were checked."""
        k2, gap = self.nodes.k2[self._probed][columns], _LEAST_GAP * self._subspace.unit
        doubt, size = self._subspace.space.mesh.doubt, np.abs(after[:-1])
        scale = np.abs(beta2) + k2 * np.maximum(1, size[0])
        amplification = np.maximum(1, scale / gap / 2)
        energy = self._energies[columns] / np.minimum(k2, gap)
        relative = _LINEAR * np.sqrt(residual) * amplification + _POLLUTION * energy + _OUTLINE * doubt + FINEST
        # A close neighbour mixes in all the more, which V and I feel even where they are small themselves.
        mixed = np.maximum(relative[2:4], np.minimum(1, relative[2:4] * gap / (spacing + FINEST * gap)))
        floors = relative * size
        floors[2:4] = mixed * np.maximum(size[2:4], _SMALL_SIGNAL * np.sqrt(size[2:4])) + (_SMALL_SIGNAL * mixed) ** 2
        errors = _CHANGE * np.abs(after - before)[:-1] + floors
        errors[4] += np.abs(after[4] - after[5]) + _ON_WALLS * np.sqrt(energy) * size[4]
        outline = 2 * doubt * np.abs(k2 * after[0] - beta2)  # as if the whole section were scaled
        rest = outline + (residual * amplification + FINEST) * scale
        return np.vstack([self._shares[:, columns].sum(axis=0) + rest, errors])


def _probed(piece: Piece) -> Mask:
    """Every node, or of Chebyshev's both ends and the middle: errors vary slowly with frequency."""
    return np.ones(piece.k.size, bool) if piece.direct else np.arange(NODES) % (NODES // 2) == 0


def _ratios(meter: Meter, fields: Fields) -> Floats:
    power, stored, dissipated, voltage, current, wall, wall_check = meter(fields)
    return np.array([stored, dissipated, voltage**2, current**2, wall, wall_check]) / power
