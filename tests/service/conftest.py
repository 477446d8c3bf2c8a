from concurrent.futures import ThreadPoolExecutor

import pytest


@pytest.fixture
def in_background():
    """`in_background(function, ...)` gives a future."""
    threads = ThreadPoolExecutor(16)
    yield threads.submit
    threads.shutdown(wait=False)
