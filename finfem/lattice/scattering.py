"""S-parameters of one lattice, from a pulse sent in at each port.

Each lead ends in an absorber, and the waves are read both ways at both ports. So S = B A⁻¹ is free
of whatever the absorbers send back in the dominant mode; they only have to take the others.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from finfem.constants import C0, EPS0, ETA0, MU0
from finfem.design.geometry import Stretch
from finfem.lattice import budget, solid_grading, tails
from finfem.lattice.grading import Array
from finfem.lattice.ports import ACROSS, Port, Shapes
from finfem.lattice.solid import Solid, middles
from finfem.lattice.tails import Complex
from tlm import Space, SpaceSimulation, spectrum

# The share of a lead that is free of loss; the source stands at the end of it.
_CLEAR = 0.5
# The damping rate at an absorber's far end, as nepers a second over c/thickness. It rises as the square.
_DAMPING = 5.0
# The band's top over the pulse's f_max: there the pulse still has a quarter of its peak.
_PULSE_REACH = 1.4
# The probes that the tail's poles are found from, and the samples that they start with.
_WITNESSES, _FIRST_QUIET = 120, 24
# A record grows by this factor until S settles, at most so many times.
_LONGER, _MOST_RECORDS = 1.25, 10
# The extrapolation multiplies a lattice's own error by about 30.
_SETTLED = 1 / 100
# Samples of whole planes that are held at once.
_BLOCK = 16
# The node's false modes are kept this far above the band.
_FALSE_MODES = 1.6
# c over the group velocity of a guide in the middle of its band.
_GROUP_INDEX = 1.2


@dataclass(frozen=True, eq=False)
class Fixture:
    """A circuit between two leads of the length `lead` (m), which stand for its first and last stretches."""

    stretches: Sequence[Stretch]
    frequencies: Array
    lead: float
    flat: bool = False

    @cached_property
    def solid(self) -> Solid:
        first, *inner, last = self.stretches if len(self.stretches) > 1 else [self.stretches[0]] * 2
        end = max(first.z1, last.z0)
        laid = [replace(first, z0=first.z1 - self.lead), *inner, replace(last, z0=end, z1=end + self.lead)]
        solid = solid_grading.graded(laid, self.frequencies[-1])
        x, y, z = solid.lines
        solid = replace(solid, lines=(x, y[[0, -1]] if self.flat else y, z), unrefined=(1,) * self.flat)
        # False modes lie above true ones by about the mean cell over 2cΔt.
        false_cutoff = min(np.diff(at).mean() for at in solid.lines[:2]) / (
            4 * solid.time_step(1) * max(first.at().a, first.at().b)
        )
        return replace(solid, slowdown=max(1.0, _FALSE_MODES * self.frequencies[-1] / false_cutoff))

    @cached_property
    def reversible(self) -> bool:
        return solid_grading.reversible(self.solid.stretches)

    @property
    def lossy_at(self) -> float:
        """A conductivity gives the right loss tangent at one frequency: this one, in Hz."""
        return float(self.frequencies[0] + self.frequencies[-1]) / 2

    def size(self, divisions: int) -> budget.Size:
        time_step, nodes = self.solid.time_step(divisions), self.solid.nodes(divisions)
        f_max = self.frequencies[-1] / _PULSE_REACH
        steps = (15 + _LONGER**2 * self._first_quiet) * spectrum.sample_interval(time_step, f_max)
        runs = 1 if self.reversible else 2
        return budget.Size(runs * nodes, runs * nodes * steps)

    def scattering(self, ports: Sequence[Port], tol: float) -> tuple[Complex, Array]:
        """S at the junctions, [frequency, out, in], on the lattice that the ports have reached, and its noise."""
        shapes = {port: port.shapes(tol) for port in dict.fromkeys(ports)}
        runs = [
            _Run(self, ports, [shapes[port] for port in ports], driven, tol) for driven in range(2 - self.reversible)
        ]
        quiet, errors = self._first_quiet, []
        previous = None
        for _ in range(_MOST_RECORDS):
            waves = np.stack([run.waves(quiet) for run in runs], axis=-1)
            if self.reversible:
                waves = np.concatenate([waves, waves[:, :, ::-1]], axis=-1)
            s = waves[1] @ np.linalg.inv(waves[0])
            if previous is not None:
                change = np.abs(s - previous)
                errors.append(change.max())
                stalled = len(errors) > 1 and errors[-2] / 2 < errors[-1] < tol / 20
                if errors[-1] < _SETTLED * tol or stalled:
                    break
            previous, quiet = s, int(np.ceil(quiet * _LONGER))
        return s, change

    def space(self, port: Port, divisions: int) -> Space:
        """The lattice in a port's symmetry class, with an absorber at either end.

        Electric and magnetic losses of the same rate leave the wave impedance of vacuum as it is.
        """
        space = self.solid.space(port.magnetic, divisions, self.lossy_at)
        space.walls |= {"z_min": "matched", "z_max": "matched"}
        z, thickness = space.lines[2], (1 - _CLEAR) * self.lead
        for stretch, wall in ((self.solid.stretches[0], z[0]), (self.solid.stretches[-1], z[-1])):
            section = stretch.at()
            media = [((-np.inf, np.inf) * 2, 1.0), *(dielectric[:2] for dielectric in section.dielectrics)]
            for z0, z1 in pairwise(z):
                if (depth := 1 - abs((z0 + z1) / 2 - wall) / thickness) > 0:
                    rate = _DAMPING * C0 / thickness * depth**2
                    for (x0, x1, y0, y1), eps_r in media:
                        space.fill((x0, y0, z0), (x1, y1, z1), eps_r, rate * EPS0 * eps_r, rate * MU0)
        return space

    @cached_property
    def _first_quiet(self) -> int:
        """Samples enough for a wave to cross the circuit, and some more."""
        eps_r = [dielectric.eps_r for stretch in self.stretches for dielectric in stretch.at().dielectrics]
        crossing = np.ptp(self.solid.lines[2]) / C0 * max([_GROUP_INDEX, *np.sqrt(eps_r)])
        return _FIRST_QUIET + int(crossing * 6 * self.frequencies[-1] / _PULSE_REACH)


class _Run:
    """The lattice driven at one port, and what has been recorded of it."""

    def __init__(self, fixture: Fixture, ports: Sequence[Port], shapes: list[Shapes], driven: int, tol: float) -> None:
        solid, divisions = fixture.solid, ports[0].branch.divisions[-1]
        space = fixture.space(ports[driven], divisions)
        self._lattice = SpaceSimulation(space, dtype=budget.precision(tol), time_step=solid.time_step(divisions))
        self._frequencies, self._ports, self._shapes = fixture.frequencies, ports, shapes
        self._coupled = [port.magnetic == ports[driven].magnetic for port in ports]
        z, junctions = middles(space.lines[2]), (solid.stretches[0].z1, solid.stretches[-1].z0)
        layers = np.searchsorted(z, np.array(junctions)) - np.array([1, 0], dtype=np.intp)
        self._cells = space.sizes[2][layers]
        open_cells = np.flatnonzero(solid.weights[0])
        chosen = np.random.default_rng(0).choice(open_cells, _WITNESSES, p=_shares(solid.weights[0, open_cells]))
        planes = [shape.points(z[layer]) for shape, layer in zip(shapes, layers, strict=True)]
        self._points = np.vstack([*planes, solid.centres[chosen, 0]])
        f_max = fixture.frequencies[-1] / _PULSE_REACH
        waveform = spectrum.pulse(self._lattice.time_step, f_max)
        self._every = spectrum.sample_interval(self._lattice.time_step, f_max)
        self._driven = len(waveform) // self._every + 1
        sheet = shapes[driven].points(junctions[driven] + (2 * driven - 1) * _CLEAR * fixture.lead)
        # A current shaped as H × z launches that mode and no other.
        current = shapes[driven].g[len(shapes[driven].g) // 2]
        field = np.column_stack([*current, np.zeros(len(sheet))]) / np.abs(current).max()
        eps_r = np.array(space.media)[space.medium[*space.cells(sheet).T], :1]
        self._lattice.excite(sheet, field / eps_r, waveform)
        self._signals: list[Array] = []
        self._witnesses: list[Array] = []

    def waves(self, quiet: int) -> Complex:
        """[incident or reflected, frequency, port], after recording until so many samples past the pulse."""
        self._record(self._driven + quiet)
        cycles = self._frequencies * self._every * self._lattice.time_step
        spectra = tails.transform(np.array(self._signals), np.array(self._witnesses[self._driven :]), cycles)
        split = np.hsplit(spectra, [2 * len(self._shapes[0].e)])
        waves = []
        for n, (port, shape, cell) in enumerate(zip(self._ports, self._shapes, self._cells, strict=True)):
            beta = port.beta(self._frequencies)
            inward_first = shape.waves(split[n], self._frequencies, beta, cell)[:: 1 - 2 * n]
            # The nodes are half a cell short of the junction.
            waves.append(self._coupled[n] * inward_first * np.exp(np.outer([-0.5j, 0.5j], beta * cell)))
        return np.stack(waves, axis=-1)

    def _record(self, samples: int) -> None:
        nodes = len(self._shapes[0].across)
        while len(self._signals) < samples:
            block = min(_BLOCK, samples - len(self._signals))
            fields = self._lattice.record(self._points, block, self._every, ACROSS)
            *planes, witnesses = np.split(fields, [nodes, 2 * nodes], axis=2)
            self._signals += list(np.hstack([s.project(p) for s, p in zip(self._shapes, planes, strict=True)]))
            self._witnesses += list((witnesses * np.array([[1], [1], [ETA0], [ETA0]], fields.dtype)).reshape(block, -1))


def _shares(weights: Array) -> Array:
    return np.asarray(weights**2 / np.sum(weights**2))
