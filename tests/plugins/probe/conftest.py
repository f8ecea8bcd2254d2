import pytest

from tests.plugins.probe.relay import reflector


@pytest.fixture(scope="session")
def reflector_port():
    with reflector() as port:
        yield port
