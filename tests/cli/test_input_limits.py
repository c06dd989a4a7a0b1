# SPDX-License-Identifier: MIT
"""fuse and decode under a memory cap, on the plain build: the sanitizers need far more."""
import resource
import subprocess

import pytest

CAP_BYTES = 16 << 20
HEADER = "echo t,ax,ay,az,gx,gy,gz"
FRAME = "'(1.0) can0 0CF02980#00008200407A000A'"


@pytest.fixture
def capped(top):
    def run(feed, command):
        with subprocess.Popen(feed, shell=True, stdout=subprocess.PIPE) as source:
            return subprocess.run(
                [top / "build/plumbline", command, "-"], stdin=source.stdout, timeout=300,
                stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True,
                preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_DATA, (CAP_BYTES,) * 2))
    return run


@pytest.mark.parametrize("command, feed, message", [
    ("fuse", f"{HEADER}; tr '\\0' 7 </dev/zero", ":2: the line is longer than 65536 bytes"),
    ("decode", "tr '\\0' 7 </dev/zero", ":1: the line is longer than 65536 bytes"),
    ("fuse", "cat /dev/zero", "NUL byte"),
    ("decode", "cat /dev/zero", "NUL byte"),
    ("fuse", "yes", "missing columns"),
    ("decode", "yes", "no line that is a CAN frame"),
    ("fuse", "yes | gzip", "is compressed"),
    ("decode", "seq -f '(1.0) can%.0f 123#' inf", ":9: more than 8 buses"),
])
def test_endless_bad_input_is_refused(capped, command, feed, message):
    done = capped(feed, command)
    assert done.returncode == 2 and message in done.stderr


@pytest.mark.parametrize("command, feed", [
    ("fuse", f"{HEADER}; seq -f '%.0fe-2,0,0,-9.81,0,0,0.{'0' * 200}' 150000"),
    ("decode", f"yes {FRAME} | head -n 900000"),
])
def test_input_of_twice_the_cap_streams_through(capped, command, feed):
    done = capped(feed, command)
    assert (done.returncode, done.stderr) == (0, "")
