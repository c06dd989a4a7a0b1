# SPDX-License-Identifier: MIT
"""Each reader under a memory cap, on the plain build: the sanitizers need far more."""
import resource
import subprocess

import pytest

CAP_BYTES = 16 << 20
HEADER = "echo t,ax,ay,az,gx,gy,gz"
EDS = "get --can nosuch0 --address 1 --eds -"
RESTORE = "restore --can nosuch0 -"
FRAME = "'(1.0) can0 0CF02980#00008200407A000A'"


@pytest.fixture
def capped(top, tmp_path):
    def run(feed, command):
        # The objects of an EDS have to be kept.
        cap = CAP_BYTES * (2 if command == EDS else 1)
        with subprocess.Popen(feed, shell=True, stdout=subprocess.PIPE) as source:
            return subprocess.run(
                [top / "build/plumbline", *command.split()], stdin=source.stdout, timeout=300,
                cwd=tmp_path,
                stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True,
                preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_DATA, (cap, cap)))
    return run


@pytest.mark.parametrize("command, feed, message", [
    ("fuse", f"{HEADER}; tr '\\0' 7 </dev/zero", ":2: the line is longer than 65536 bytes"),
    ("decode", "tr '\\0' 7 </dev/zero", ":1: the line is longer than 65536 bytes"),
    ("fuse", "cat /dev/zero", "NUL byte"),
    ("decode", "cat /dev/zero", "NUL byte"),
    ("fuse", "yes", "missing columns"),
    ("decode", "yes", "no line that is a CAN frame"),
    ("fuse", "echo | gzip; cat /dev/zero", "is compressed"),
    ("decode", "seq -f '(1.0) can%.0f 123#' inf", ":9: more than 8 buses"),
    ("zero --state . --source file:-", "tr '\\0' 7 </dev/zero", "longer than 65536 bytes"),
    ("calibrate --state . --source file:-", "yes", "missing columns"),
    ("serve --source sim:level --as j1939 --can -", "tr '\\0' 7 </dev/zero", "longer than"),
    ("serve --config -", f"yes ';{'x' * 999}'", "larger than the limit"),
    ("attach --config -", f"yes 'x={'x' * 999}'", "larger than the limit"),
    ("attach --config -", "seq -f '[sensor s%.0f]@can=c@protocol=j1939@address=1' inf | tr @ '\\n'",
     "more than"),
    (EDS, "tr '\\0' 7 </dev/zero", "longer than 65536 bytes"),
    (EDS, "echo [1000]; yes DataType=7", "too large"),
    (EDS, f"echo [1000]; yes ParameterName={'x' * 60000}", "larger than the limit"),
    (EDS, "seq -f '[%.0f]@CompactSubObj=255' 2000 9999 | tr @ '\\n'", "too large"),
    (EDS, f"printf '[2000]\\nDataType=7\\nDefaultValue={'1+' * 200}1'", "cannot read"),
    (RESTORE, "printf '[plumbline-backup]\\nformat=1\\n[settings]\\n'; yes a=1", "too many"),
    (RESTORE, "echo | gzip; cat /dev/zero", "is compressed"),
], ids=lambda text: text[:16])
def test_endless_bad_input_is_refused(capped, command, feed, message):
    done = capped(feed, command)
    assert done.returncode == 2 and message in done.stderr


def test_an_endless_stored_file_counts_as_damaged(capped, tmp_path):
    (tmp_path / "level").symlink_to("/dev/zero")
    done = capped(HEADER, "fuse --state .")
    assert done.returncode == 2 and "is damaged" in done.stderr


@pytest.mark.parametrize("command, feed", [
    ("fuse", f"{HEADER}; seq -f '%.0fe-2,0,0,-9.81,0,0,0.{'0' * 200}' 150000"),
    ("decode", f"yes {FRAME} | head -n 900000"),
])
def test_input_of_twice_the_cap_streams_through(capped, command, feed):
    done = capped(feed, command)
    assert (done.returncode, done.stderr) == (0, "")
