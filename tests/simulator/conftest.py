import pytest

from tests.support import needs


@pytest.fixture
def ops():
    """OpenSees, with no model."""
    try:
        from openseespy import opensees
    except (ImportError, RuntimeError):
        needs.missing("openseespy cannot be loaded (it needs x86-64, and Debian's libblas3 and liblapack3)")
    opensees.wipe()
    return opensees
