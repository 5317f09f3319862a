from tests.small_pages import _first_signing, pristine  # noqa: F401
