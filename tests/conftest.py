import pytest
from hypothesis import HealthCheck, settings

from finfem.meshing.session import GmshUnavailable, gmsh_session

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=50,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def _why_no_gmsh():
    try:
        with gmsh_session():
            return None
    except GmshUnavailable as error:
        return str(error)


def pytest_configure(config):
    """Where gmsh cannot be loaded, the tests run on the built-in grid, and its notice is expected."""
    if _why_no_gmsh():
        config.addinivalue_line("filterwarnings", "ignore:gmsh cannot be loaded")


@pytest.fixture(scope="session")
def gmsh():
    """For a test that needs gmsh itself."""
    if reason := _why_no_gmsh():
        pytest.skip(reason)
    import gmsh

    return gmsh
