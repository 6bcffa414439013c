import os

import pytest

from stratagem.engine.backends.c import toolchain
from stratagem.engine.backends.c.symbols import OutOfScope


@pytest.fixture(autouse=True, scope="module")
def _quick_compiler():
    """Optimising would take most of the time. A `CC` that is set, with sanitisers for example, is kept."""
    try:
        found = toolchain.compiler()[0]
    except OutOfScope as cause:
        pytest.skip(str(cause))
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CC", os.environ.get("CC") or f"{found} -Og")
        yield
