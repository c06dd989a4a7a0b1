# SPDX-License-Identifier: MIT
"""Fixtures for the tests that run the program."""
import os
import subprocess
from pathlib import Path

import pytest

TOP = Path(__file__).resolve().parent.parent
IN_GUEST = Path("/run/.vm").exists()

# A sanitizer's report must not pass for the program's own status 1.
os.environ["ASAN_OPTIONS"] = "exitcode=99"
os.environ["UBSAN_OPTIONS"] = "exitcode=99:print_stacktrace=1"
# Tests that run side by side must not see each other's daemons.
os.environ["PLUMBLINE_SCOPE"] = f"test-{os.getpid()}"


@pytest.fixture(scope="session")
def top():
    return TOP


@pytest.fixture(scope="session")
def program():
    """The path of the program: sanitized on the host, plain in the guest."""
    default = TOP / ("build/plumbline" if IN_GUEST else "build/san/plumbline")
    return os.environ.get("PLUMBLINE_PROGRAM", str(default))


@pytest.fixture(scope="session")
def plumbline(program):
    """plumbline("fuse", path, status=0, input=...) runs it and checks its exit status."""
    def run(*arguments, status=0, text=True, timeout=300, **options):
        if "input" not in options:
            options.setdefault("stdin", subprocess.DEVNULL)
        done = subprocess.run([program, *map(str, arguments)], capture_output=True, text=text,
                              timeout=timeout, **options)
        assert done.returncode == status, done.stderr
        return done
    return run


@pytest.fixture(scope="session")
def shared():
    """The directory of outside data. Tests that ask for it are skipped without it."""
    directory = TOP.parent / "shared"
    if not directory.is_dir():
        pytest.skip("the outside data in ../shared is absent")
    return directory
