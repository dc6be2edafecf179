from contextlib import ExitStack, closing

import pytest


@pytest.fixture
def keep():
    """Closes each outlet, run and process that it is given when the test ends."""
    with ExitStack() as stack:
        yield lambda thing: stack.enter_context(closing(thing))
