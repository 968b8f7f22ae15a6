import pytest

from tests.support.calls import KEY
from tests.support.servers import client, serving


@pytest.fixture(scope="session")
def strict_server(tmp_path_factory):
    """A server with keys, one other origin, low limits and one place for large requests."""
    with serving(
        tmp_path_factory.mktemp("strict"),
        *("--max-large-requests", "1", "--cors-origins", "https://erp.example"),
        *("--max-body-bytes", "8000000", "--require-api-keys", "true"),
        LOTCYCLE_API_KEYS="first-key, second-key",
    ) as server:
        yield server


@pytest.fixture(scope="session")
def strict(strict_server):
    with client(strict_server.url, headers=KEY) as http:
        yield http
