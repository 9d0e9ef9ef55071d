"""The field along a circuit."""

import numpy as np
from circuit_cases import EMPTY, A, B, design, empty_phase_constant, fins, section, wavenumber

from finfem.constants import ETA0
from finfem.fem.circuits import circuit_field


def test_an_empty_guide_carries_one_watt_in_its_dominant_mode():
    field, beta = circuit_field(design(None, [section(5)]), 33e9, 1e-4), empty_phase_constant(33e9)
    peak = np.sqrt(4 * ETA0 * wavenumber(33e9) / (beta * A * B))
    exact = peak * np.outer(np.sin(np.pi * field.x / A), np.exp(-1j * beta * field.z))
    assert np.abs(field.slot_plane[..., 1] - exact).max() < 0.01 * peak
    assert np.abs(field.slot_plane[..., ::2]).max() < 1e-9 * peak


def test_the_field_lies_in_the_slot_along_a_taper():
    field = circuit_field(design(fins("central", 0.6), [EMPTY, section(12, 3.556, 0.6), section()]), 33e9, 0.02)
    gap = np.interp(field.z, [0, 12e-3], [B, 0.6e-3])
    on_metal = np.abs(field.y[:, None] - B / 2) > gap / 2
    size = np.linalg.norm(field.fin_plane[..., 1:], axis=-1)
    assert size[on_metal].max() < 1e-9 * size.max()
    assert size[len(field.y) // 2, -1] > 2 * size[len(field.y) // 2, 0]
