"""For tests that never look at a page: with these fixtures, `sample` and `signed` are small."""

import pytest

from ndnpval.sample import make_batch
from tests.conftest import signed_by_a_new_key


@pytest.fixture(scope="session")
def pristine(tmp_path_factory):
    return make_batch(tmp_path_factory.mktemp("small") / "batch", size=(420, 520))


@pytest.fixture(scope="session")
def _first_signing(pristine, tmp_path_factory):
    return signed_by_a_new_key(pristine, tmp_path_factory.mktemp("signed"))
