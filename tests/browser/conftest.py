import pytest

from tests.browser.lab import find_chromium, start_lab


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    """A running `tomolearn lab`, whose working folder holds the course's notebooks."""
    if not find_chromium():
        pytest.skip("needs Chromium: put it on the PATH, or set CHROMIUM to the program")
    with start_lab(tmp_path_factory.mktemp("lab")) as running:
        yield running
