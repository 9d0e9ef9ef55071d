"""Circuits and cavities by finite elements: tensor products of one-dimensional bases, on a grid that follows the fins.

`layout` rules the grid, `bases` and `intervals` choose the functions on it, `cells` holds the weak form,
`planes`, `condensation` and `chain` solve it, `segments` projects it on a few fields, and `links`, `ports`, `band`,
`cutoffs` and `refinement` turn that into results.
"""

from finfem.fem.circuits.field import CircuitField, circuit_field
from finfem.fem.circuits.resonances import cavity
from finfem.fem.circuits.scattering import circuit

__all__ = ["CircuitField", "cavity", "circuit", "circuit_field"]
