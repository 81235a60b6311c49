import os

import pytest

from hw_model.cport.targets import find_target

STRICT = ("-pedantic", "-Wall", "-Wextra", "-Wconversion", "-Wshadow", "-Werror")


def _available(target):
    if missing := target.missing():
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"no {missing[0]}")
    return target


@pytest.fixture
def host():
    """Unoptimised, since most of a test's time is the compiler's."""
    return _available(find_target("host", sanitize=True, flags=("-O0", "-g0", *STRICT)))


@pytest.fixture
def qemu():
    return _available(find_target("qemu", flags=STRICT))
