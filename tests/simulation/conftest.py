import pytest

from tests.cluster import local_client


@pytest.fixture(scope="package")
def client():
    with local_client(threads_per_worker=2) as running:
        yield running


@pytest.fixture(params=["workers", "client"])
def parallel(request):
    return {"workers": 2} if request.param == "workers" else {"client": request.getfixturevalue("client")}
