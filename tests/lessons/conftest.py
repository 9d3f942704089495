import pytest
from convert import lesson_files
from rehearsal import run_all

from tomolearn.live import Explorer


@pytest.fixture(scope="module")
def figures(request):
    """The live figures of the lesson that the test file is named after, by function name."""
    values = run_all(*lesson_files([request.path.stem.removeprefix("test_lesson")]))
    return {v._function.__name__: v._function for v in values if isinstance(v, Explorer)}
