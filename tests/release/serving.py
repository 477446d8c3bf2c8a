import re

from tests.support import wait_until
from tests.support.http import examples_in
from tests.support.requests import price_rightly

# numba then prints what it compiles.
SHOW_COMPILING = {"NUMBA_DEBUG_CACHE": "1", "PYTHONUNBUFFERED": "1"}


def compiled_kernels(service):
    return re.findall(r"data saved to '(.+?)'", service.log_file.read_text())


def assert_serves_everything(service):
    """Every page and example, so that a missing data file or dependency shows."""
    price_rightly(service)
    for page in ("/", "/docs"):
        assets = re.findall(r'(?:src|href)="(?!data:|#)([^"]+)"', service.client.get(page).text)
        assert assets
        assert all(service.client.get(asset).is_success for asset in assets)
    for path, media_type, content in examples_in(service.client.get("/openapi.json").json()):
        response = service.client.post(path, content=content, headers={"Content-Type": media_type})
        assert response.is_success, response.text
        if job := response.headers.get("location"):
            wait_until(lambda job=job: service.client.get(job).json()["status"] == "finished", 300)
            assert service.client.get(job).json()["errors"] == 0
    assert [entry for entry in service.log() if entry["level"] == "error"] == []
