# SPDX-License-Identifier: MIT
"""A running bench: read as Modbus RTU by mbpoll over pseudo-terminals, and moved by 'control'."""
import contextlib
import os
import re
import select
import socket
import stat
import struct
import subprocess
import sys
import tempfile
import threading
import time
import tty
from pathlib import Path

import pytest

DEADLINE_S = 60
ADDRESS = 7
ROLL, SIGMA, STATE, RATE_X = 0, 5, 6, 10
NOBODY = 65534


class Line:
    """Two pseudo-terminals, joined: 'near' is the daemon's, and 'far' the master's."""

    def __init__(self, link):
        (self.a, near), (self.b, self.far) = os.openpty(), os.openpty()
        self.fds = [self.a, near, self.b, self.far]
        tty.setraw(near)
        tty.setraw(self.far)
        link.unlink(missing_ok=True)
        link.symlink_to(os.ttyname(near))
        self.ended = threading.Event()
        self.relay = threading.Thread(target=self.copy)
        self.relay.start()

    def copy(self):
        while not self.ended.is_set():
            for fd in select.select([self.a, self.b], [], [], 0.05)[0]:
                os.write(self.b if fd == self.a else self.a, os.read(fd, 4096))

    def close(self):
        self.ended.set()
        self.relay.join()
        for fd in self.fds:
            os.close(fd)


class Daemon:
    def __init__(self, program, folder, process, environment):
        self.program, self.folder, self.process = program, folder, process
        self.environment = environment

    def control(self, *words, status=0):
        done = subprocess.run([self.program, "control", *words], env=self.environment,
                              capture_output=True, text=True)
        assert done.returncode == status, done.stderr
        return done.stderr

    def poll(self, first, count=1, table=3, address=ADDRESS, timeout=10, write=()):
        """The registers as signed numbers, or what mbpoll says of the failure."""
        done = subprocess.run(
            ["mbpoll", "-m", "rtu", "-P", "none", "-1", "-0", "-q", f"-a{address}", f"-t{table}",
             f"-r{first}", f"-o{timeout}", *([] if write else [f"-c{count}"]),
             os.ttyname(self.line.far), *write], capture_output=True, text=True)
        values = [int(x) for x in re.findall(r"^\[\d+\]:\s+(\d+)", done.stdout, re.M)]
        return [(x + 32768) % 65536 - 32768 for x in values] or done.stderr

    def await_(self, first, expected):
        end = time.monotonic() + DEADLINE_S
        while True:
            got = self.poll(first, len(expected), timeout=1)
            if isinstance(got, list) and got == pytest.approx(expected, abs=2):
                return
            assert time.monotonic() < end and self.process.poll() is None, got
            time.sleep(0.1)


@contextlib.contextmanager
def serving(program, source, *options):
    # Not under tmp_path, which is too long for a socket and closed to other users.
    with tempfile.TemporaryDirectory(dir="/tmp") as name:
        folder = Path(name)
        folder.chmod(0o755)
        (folder / "script").write_text("0 pose roll=12.34 pitch=-5\n")
        environment = os.environ | {"PLUMBLINE_SCOPE": name, "RUNTIME_DIRECTORY": name}
        line = Line(folder / "port")
        process = subprocess.Popen(
            [program, "serve", "--source", source, "--as", "modbus", "--serial", "port,38400,8E1",
             "--address", str(ADDRESS), *options], cwd=folder, env=environment, umask=0)
        daemon = Daemon(program, folder, process, environment)
        daemon.line = line
        try:
            yield daemon
        finally:
            process.terminate()
            status = process.wait(DEADLINE_S)
            daemon.line.close()
        assert status == 0 and not list(folder.glob("plumbline-bench*"))


@pytest.fixture(scope="module")
def running(program):
    with serving(program, "script:script", "--hinge", "y") as daemon:
        daemon.await_(ROLL, [1234, -500])
        yield daemon


@pytest.fixture
def bench(running):
    running.control("recover", "pose", "roll=12.34", "pitch=-5")
    running.await_(ROLL, [1234, -500])
    return running


@pytest.mark.parametrize("table", [3, 4], ids=["input", "holding"])
def test_the_whole_map_in_one_read(bench, table):
    registers = bench.poll(0, 17, table)
    roll, pitch, _, slope_x, hinge, sigma, state, reason, _, version, *rest = registers
    assert [roll, pitch, slope_x, hinge] == pytest.approx([1234, -500, 1229, -512], abs=3)
    assert 0 < sigma <= 200 and state in (1, 2) and (reason == 0) == (state == 1) and version == 1
    assert rest == pytest.approx([0, 0, 0, -87, -213, -973, 250], abs=8)


def test_without_a_valid_angle_a_read_of_one_gets_an_exception(bench):
    bench.control("fault", "imu")
    for first, count in (ROLL, 1), (1, 1), (ROLL, 17), (RATE_X, 3):
        assert "Slave device or server failure" in bench.poll(first, count)
    assert bench.poll(SIGMA, 3) == [-1, 3, 2]
    bench.control("recover", "ramp pitch=20 over=0.2")
    bench.await_(ROLL, [1234, 2000])


def test_an_angle_past_max_sigma_is_not_valid(program):
    with serving(program, "sim:level", "--max-sigma", "0.001") as daemon:
        daemon.await_(RATE_X + 5, [-1000])
        while daemon.poll(SIGMA) == [-1]:
            time.sleep(0.1)
        assert daemon.poll(STATE) == [3] and "server failure" in daemon.poll(ROLL)
        # And no source but a script can be told anything.
        assert "no bench runs" in daemon.control("pose", "roll=5", status=1)
        assert not list(daemon.folder.glob("plumbline-bench*"))


def test_other_requests_get_the_exception_that_fits(bench):
    assert "Illegal data address" in bench.poll(16, 2)
    assert "Illegal function" in bench.poll(0, table=4, write=["5"])
    assert "Illegal function" in bench.poll(0, table=0)
    assert "timed out" in bench.poll(0, address=ADDRESS + 1, timeout=0.2)
    bench.control("silent")
    assert "timed out" in bench.poll(0, timeout=0.2)


def test_a_request_is_found_among_other_traffic(bench):
    # Another device's request and reply, noise, and then "read register 9" with its checksum.
    others = bytes.fromhex("010400000002 71cb 01040400010002 2b85 ff00ff")
    os.write(bench.line.far, others * 20 + bytes.fromhex("070400090001 e1ae"))
    reply = b""
    while len(reply) < 7:
        assert select.select([bench.line.far], [], [], DEADLINE_S)[0]
        reply += os.read(bench.line.far, 7)
    assert struct.unpack(">BBBH", reply[:5]) == (ADDRESS, 4, 2, 1)


def test_it_outlives_its_adapter(bench):
    bench.line.close()
    bench.line = Line(bench.folder / "port")
    bench.await_(ROLL, [1234, -500])


def test_a_bad_command_changes_nothing(bench):
    assert "'rol' is unknown" in bench.control("pose", "rol=5", status=2)
    assert "needs a CANopen" in bench.control("fault imu", "fault emcy code=0x5000", status=2)
    assert "no bench" in bench.control("--pid", str(os.getpid()), "silent", status=1)
    [path] = bench.folder.glob("plumbline-bench*")
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as client:
        client.bind("")
        client.settimeout(DEADLINE_S)
        for request in b"fault imu\0", b"fault imu" + b" " * 2000, b"silent\n" * 16 + b"silent":
            client.sendto(request, str(path))
            assert client.recv(1024)
    assert bench.poll(ROLL, 2) == pytest.approx([1234, -500], abs=2)


def test_only_its_user_and_group_can_open_the_socket(bench):
    [path] = bench.folder.glob("plumbline-bench*")
    assert stat.S_IMODE(path.stat().st_mode) == 0o660
    if os.getuid():
        pytest.skip("only root can try it as another user")
    connect = "import socket, sys; socket.socket(1, socket.SOCK_DGRAM).connect(sys.argv[1])"
    for group, refused in (NOBODY, True), (os.getgid(), False):
        done = subprocess.run([sys.executable, "-c", connect, path], user=NOBODY, group=group,
                              extra_groups=[], cwd="/", capture_output=True, text=True)
        assert (bool(done.returncode), "PermissionError" in done.stderr) == (refused, refused)


@pytest.mark.parametrize("options, message", [
    ("--as modbus", "needs a serial port"),
    ("--as cia410 --serial port", "--serial goes with --as modbus"),
    ("--as modbus --serial port --address 248", "1 to 247"),
    ("--as modbus --serial port,12345", "'12345' is not a usual baud rate"),
    ("--as modbus --serial port,9600,7E1", "'7E1'"),
    ("--as modbus --serial nosuch", "No such file"),
    ("--as modbus --serial port,rs485", "cannot switch RS-485's direction"),
    ("--as modbus --serial port --as modbus --serial port,9600 --address 2", "cannot share"),
])
def test_bad_usage(plumbline, tmp_path, options, message):
    with contextlib.closing(Line(tmp_path / "port")):
        done = plumbline("serve", "--source", "sim:level", *options.split(), cwd=tmp_path, status=2)
    assert message in done.stderr


@pytest.mark.parametrize("command", ["dbc", "eds"])
def test_it_has_no_description_for_can(plumbline, command):
    assert "not on CAN" in plumbline(command, "modbus", status=2).stderr
