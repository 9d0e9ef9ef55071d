"""S-parameters of a chain of sections, by three-dimensional TLM."""

from dataclasses import replace

import numpy as np

from finfem.constants import C0
from finfem.design import Design
from finfem.design.geometry import stretches
from finfem.errors import Unsupported
from finfem.lattice import budget
from finfem.lattice.grading import Array
from finfem.lattice.ports import Port
from finfem.lattice.scattering import Fixture
from finfem.lattice.tails import Complex
from finfem.results import Row

# The first lead, in wavelengths at the band's top; each further one is longer by the next factor.
_FIRST_LEAD, _LONGER_LEAD, _MOST_LEADS = 0.8, 1.6, 4
# Successive leads differ by less than the shorter's whole error.
_LEAD_SAFETY = 2.0


def circuit(design: Design, frequencies: Array, tol: float) -> list[Row]:
    """S between the ports' dominant modes, refined to the absolute error `tol`; with dielectric loss."""
    if design.housing.conductivity is not None:
        raise Unsupported("tlm has no model of wall loss in a circuit. Remove guide.conductivity, or use fem.")
    frequencies = np.asarray(frequencies, dtype=float)
    fixture = Fixture(stretches(design), frequencies, _FIRST_LEAD * C0 / frequencies[-1])
    flat = replace(fixture, flat=fixture.solid.uniform_in_y)
    budget.check_ahead(flat.size, tol, fixture.solid.orders)
    ports = _ports(fixture, tol)
    if flat.flat and all(port.vertical for port in ports):
        fixture, ports = flat, _ports(flat, tol)
    budget.check_ahead(fixture.size, tol, fixture.solid.orders)
    fixture, ends, base = _long_enough(fixture, ports, tol)
    lattices = [base]

    def extrapolated() -> tuple[Complex, Array, Array]:
        values, noises = zip(*lattices, strict=True)
        s, error, noise = fixture.solid.limit(ports[0].branch.divisions, np.array(values), np.array(noises))
        fixed = ends + _loss_error(fixture, s)
        turns, doubts = _leads(fixture, ports)
        return s * turns, error + fixed + np.abs(s) * doubts, noise + fixed

    def reached() -> tuple[float, float]:
        _, error, noise = extrapolated()
        return float(error.max()), float(noise.flat[error.argmax()])

    for divisions in budget.refinements(fixture.size, reached, tol, fixture.solid.orders):
        for port in set(ports):
            port.branch.refine(divisions, tol)
        lattices.append(fixture.scattering(ports, tol))
    s, error, _ = extrapolated()
    details = {"unknowns": fixture.solid.nodes(ports[0].branch.divisions[-1])}
    return [
        Row("tlm", f"s{i + 1}{j + 1}", 1, frequency, complex(s[n, i, j]), float(error[n, i, j]), None, details)
        for n, frequency in enumerate(frequencies.tolist())
        for j in range(2)
        for i in range(2)
    ]


def _ports(fixture: Fixture, tol: float) -> list[Port]:
    """Both ports; one object serves both if they are alike."""
    first, last = fixture.stretches[0], fixture.stretches[-1]
    port = Port.open(fixture.solid, first, fixture.frequencies, tol, "port 1")
    alike = first.at() == last.at()
    return [port, port if alike else Port.open(fixture.solid, last, fixture.frequencies, tol, "port 2")]


def _long_enough(fixture: Fixture, ports: list[Port], tol: float) -> tuple[Fixture, Array, tuple[Complex, Array]]:
    """Leads in which the higher modes die away, the error that those still cause, and S of the base lattice."""
    base = fixture.scattering(ports, tol)
    for attempt in range(1, _MOST_LEADS + 1):
        longer = replace(fixture, lead=_LONGER_LEAD * fixture.lead)
        again = longer.scattering(ports, tol)
        change = _LEAD_SAFETY * np.abs(again[0] - base[0]).max(axis=(1, 2), keepdims=True)
        if change.max() < budget.attainable(longer.size, tol) / 3 or attempt == _MOST_LEADS:
            break
        fixture, base = longer, again
    return fixture, change, base


def _leads(fixture: Fixture, ports: list[Port]) -> tuple[Complex, Array]:
    """The factors, [frequency, out, in], that move S out to the reference planes, and their errors."""
    first, last = fixture.stretches[0], fixture.stretches[-1]
    lengths = first.z1 - first.z0, (last.z1 - last.z0) * (len(fixture.stretches) > 1)
    phases, doubts = [], []
    for port, length in zip(ports, lengths, strict=True):
        square, error, _ = port.branch.limit(0, fixture.frequencies)
        beta = np.sqrt(np.maximum(square, 0))
        phases.append(beta * length)
        doubts.append(error / np.maximum(beta, np.sqrt(error)) * length)
    phase, doubt = (np.transpose(part)[:, None] + np.transpose(part)[:, :, None] for part in (phases, doubts))
    return np.exp(-1j * phase), doubt


def _loss_error(fixture: Fixture, s: Complex) -> Array:
    """What a conductivity leaves wrong away from the one frequency where it matches tan δ.

    Loss changes S_ij by at most √(A_i A_j)/2, where A_i is the power absorbed from port i.
    """
    lossy = any(dielectric.tan_delta for stretch in fixture.stretches for dielectric in stretch.at().dielectrics)
    absorbed = np.sqrt(np.maximum(1 - np.sum(np.abs(s) ** 2, axis=1), 0))
    detuning = np.abs(fixture.frequencies / fixture.lossy_at - 1)
    return np.asarray(lossy * np.einsum("f,fi,fj->fij", detuning, absorbed, absorbed) / 2)
