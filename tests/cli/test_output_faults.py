# SPDX-License-Identifier: MIT
"""A file that we write is old or new, whole, and a write that fails is reported."""
import os
import resource
import signal
import subprocess

import pytest
from system_calls import FAULTS, calls_of_a_save, injecting, tracing

RECORDING = "t,ax,ay,az,gx,gy,gz\n0,0,0,-9.81,0,0,0\n"
LOG = "(1.0) can0 0CF02980#00008200407A000A\n(9.0) can0 7FF#\n"


@pytest.fixture
def run(top, tmp_path):
    """Runs the plain program, since a sanitizer adds system calls of its own."""
    def run(command, wrapper=(), stdout=subprocess.PIPE, **options):
        return subprocess.run([*wrapper, top / "build/plumbline", *command.split()], cwd=tmp_path,
                              stdout=stdout, stderr=subprocess.PIPE, text=True, timeout=300,
                              input=RECORDING if "fuse" in command else LOG, **options)
    return run


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("name, first, old, new", [
    ("level", "mkdir", "zero --state . --reset", "zero --state . --source sim:level,roll=2"),
    ("calibration", "mkdir", "calibrate --state . --source sim:poses",
     "calibrate --state . --reset"),
    # Backups are written in this way too, but need a bus.
    ("out", "access", "dbc j1939 -o out", "eds ram900s -o out"),
], ids=["level", "calibration", "output"])
def test_a_fault_at_each_system_call_leaves_old_or_new(run, tmp_path, name, first, old, new, fault):
    file, trace = tmp_path / name, tmp_path / "trace"
    run(old, check=True)
    before = file.read_bytes()
    run(new, tracing(trace), check=True)
    after = file.read_bytes()
    outcomes = set()
    for call, number in calls_of_a_save(trace, first):
        file.write_bytes(before)
        done = run(new, injecting(trace, call, number, fault))
        outcomes.add(file.read_bytes())
        assert done.returncode or file.read_bytes() == after, f"{call} failed, unnoticed"
        if fault != "signal=KILL":
            assert not done.returncode or "error: cannot" in done.stderr, call
            assert not list(tmp_path.glob(".plumbline*")), call
    assert outcomes == {before, after} and before != after


@pytest.mark.parametrize("command", [
    "fuse -", "fuse - -o angles.csv --plot -", "decode -", "decode - --json", "simulate level",
    "eds sq-gix", "dbc j1939", "zero --reset --state .", "--help",
    "serve --source sim:level --as j1939 --can -"])
def test_a_full_disk_is_reported_and_a_closed_pipe_ends_it_quietly(run, command):
    with open("/dev/full", "w") as full:
        done = run(command, stdout=full)
    assert done.returncode == 1 and "No space" in done.stderr

    reading, writing = os.pipe()
    os.close(reading)
    done = run(command, stdout=writing)
    os.close(writing)
    assert done.returncode == -signal.SIGPIPE and "error" not in done.stderr


def test_a_limit_on_file_size_is_reported(run, tmp_path):
    done = run("simulate level -o out",
               preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000)))
    assert done.returncode == 1 and "too large" in done.stderr and not list(tmp_path.iterdir())


@pytest.mark.parametrize("path", ["absent/", "x" * 300, ""], ids=["directory", "long", "empty"])
def test_a_name_that_cannot_be_had_is_refused_before_the_work(plumbline, tmp_path, path):
    plumbline("simulate", "level", "--duration", 1, "-o", path, cwd=tmp_path, status=2)


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can replace another user's file so")
def test_a_replaced_file_keeps_its_owner(run, tmp_path):
    run("zero --reset --state .", check=True)
    os.chown(tmp_path / "level", 1234, 5678)
    run("zero --reset --state .", check=True)
    assert ((tmp_path / "level").stat().st_uid, (tmp_path / "level").stat().st_gid) == (1234, 5678)


def test_what_could_not_be_loaded_again_is_not_saved(run, tmp_path):
    rows = "".join(f"{n / 50},0,0,-9.81,0,0,0,2e7\n" for n in range(200))
    (tmp_path / "in.csv").write_text("t,ax,ay,az,gx,gy,gz,temp\n" + rows)
    done = run("zero --state . --source file:in.csv")
    assert done.returncode == 1 and "out of range" in done.stderr
    assert not (tmp_path / "level").exists()
