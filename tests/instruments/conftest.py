import pytest
import QuantLib as ql

from tests.instruments.by_quantlib import Desk


@pytest.fixture
def desk_on():
    with ql.SavedSettings():
        yield Desk
