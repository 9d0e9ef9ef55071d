"""The map between the axes of two pieces whose lines differ."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from finfem.fem.circuits.axes import Axis, transfer
from finfem.fem.circuits.intervals import Edge, Family, content

SHARP = Family(content(0, 1, [Edge(0, 1, 0.1, 0), Edge(1, 1, 0.1, 0)], 3, (0, 0), 0.03)).interval([1e-5])


@settings(max_examples=30)
@given(st.floats(1e-4, 0.9999), st.floats(1e-4, 0.9999))
def test_a_joint_is_a_projection_that_keeps_gradients(first, second):
    """A projection adds no energy, however sharp the functions at a line that the other side lacks."""
    axis, source, target = Axis([SHARP, SHARP]), np.array([0, first, 1]), np.array([0, second, 1])
    values, slopes = transfer(axis, source, axis, target)
    before, after = (np.sqrt(axis.spread(1 / np.diff(lines))) for lines in (source, target))
    assert np.linalg.norm(after[:, None] * slopes / before, 2) < 1.02
    assert np.abs(axis.derivative @ values - slopes @ axis.derivative).max() < 1e-9
