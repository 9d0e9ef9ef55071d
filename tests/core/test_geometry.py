"""The plain geometry of each kind of finline, against its definition."""

import numpy as np
import pytest

from finfem import Design, Section
from finfem.design.geometry import cross_section, stretches


def line(kind, gap, **more):
    tables = {"guide": {"a": 8.0, "b": 4.0}, "substrate": {"thickness": 1.0, "eps_r": 2}}
    return Design(**tables, fins={"kind": kind, "gap": gap}).replace(more)


@pytest.mark.parametrize(
    ("design", "metals", "voltage", "mirrors"),
    [
        (line("central", 1), [(4, 4, 0, 1.5), (4, 4, 2.5, 4)], (4, 4, 1.5, 2.5), (True, True)),
        (
            line("unilateral", 1, **{"fins.thickness": 0.25, "fins.y": 0.5}),
            [(3.25, 3.5, 1, 4)],
            (3.5, 3.5, 0, 1),
            (False, False),
        ),
        (line("antipodal", -1), [(3.5, 3.5, 0, 2.5), (4.5, 4.5, 1.5, 4)], (3.5, 3.5, 2.5, 4), (False, False)),
        (line("bilateral", 4), [], (4, 4, 0, 4), (True, True)),
        (
            line("central", 1, **{"substrate.groove": 1}),
            [(4, 4, -1, 1.5), (4, 4, 2.5, 5)],
            (4, 4, 1.5, 2.5),
            (True, True),
        ),
    ],
)
def test_metal_voltage_and_symmetry(design, metals, voltage, mirrors):
    section = cross_section(design)
    assert (list(section.metals), section.voltage, (section.mirror_x, section.mirror_y)) == (metals, voltage, mirrors)


def test_a_ridge_wider_than_the_groove_seals_it():
    section = cross_section(line("central", 1, **{"substrate.groove": 1, "fins.thickness": 2}))
    assert section.grooves == () and section.ys == (0, 1.5, 2.5, 4)


@pytest.mark.parametrize(("profile", "quarter"), [("linear", 3.25), ("exponential", 4 / 2**0.5), ("cosine", 3.56066)])
def test_taper_profiles(profile, quarter):
    (taper,) = stretches(line("central", 1, section=[Section(length=3, gap=4, gap_end=1, profile=profile)]))
    np.testing.assert_allclose([taper.gap(t) for t in (0, 0.25, 1)], [4, quarter, 1], rtol=1e-5)
