# SPDX-License-Identifier: MIT
"""plumbline record and watch, on the daemon's SQ-GIX as the driver shows it."""
import csv
import json
import signal
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

DEADLINE_S = 120


def wait_for(condition, pause_s=0.1):
    deadline = time.monotonic() + DEADLINE_S
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(pause_s)
    return result


def attribute(name):
    for label in Path("/sys/bus/iio/devices").glob("*/label"):
        if label.read_text() == "boom\n":
            return (label.parent / name).read_text().strip()
    return None


@contextmanager
def running(*command, **options):
    with subprocess.Popen(command, text=True, **options) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.fixture
def daemon(program, plumbline):
    with running(program, "serve", "--as", "sq-gix", "--can", "vcan0", "--source",
                 "sim:level,roll=10,pitch=-5,ideal=1,rate=50,temp=30") as process:
        plumbline(*"attach boom --can vcan0 --protocol canopen --address 17 --wait".split())
        try:
            wait_for(lambda: attribute("health") == "alive")
            yield process
        finally:
            plumbline("detach", "boom")


def test_a_recording_survives_a_watcher_and_ctrl_c_and_fuses(program, plumbline, daemon, tmp_path):
    path = tmp_path / "out.csv"
    with running(program, "record", "boom", "-o", path) as recorder:
        wait_for(lambda: attribute("buffer/enable") == "1")
        wait_for(lambda: "health=alive roll=10.000 pitch=-5.000" in
                 plumbline("watch", "boom", "--count", 3).stdout)
        assert attribute("buffer/enable") == "1"
        recorder.send_signal(signal.SIGINT)
        assert recorder.wait(DEADLINE_S) == 0
    assert attribute("buffer/enable") == "0"

    last = list(csv.DictReader(path.read_text().splitlines()))[-1]
    expected = dict(ax=-0.855, ay=-1.696, az=-9.621, gx=0, temp=30, qx=0.087, roll=10, pitch=-5)
    assert {name: float(last[name]) for name in expected} == pytest.approx(expected, abs=0.01)
    fused = list(csv.DictReader(plumbline("fuse", path).stdout.splitlines()))[-1]
    assert float(fused["roll"]) == pytest.approx(10, abs=0.1)
    assert plumbline("record", "boom", "-n", 5).stdout.count("\n") == 6


def test_watch_shows_no_angle_while_the_daemon_hangs(program, daemon):
    with running(program, "watch", "boom", "--json", "--interval", "0.1",
                 stdout=subprocess.PIPE) as watcher:
        def next_with(health):
            line = json.loads(watcher.stdout.readline())
            assert line["roll"] == (10 if line["health"] in ("alive", "degraded") else None)
            return line["health"] == health

        wait_for(lambda: next_with("alive"), pause_s=0)
        daemon.send_signal(signal.SIGSTOP)
        wait_for(lambda: next_with("stale"), pause_s=0)
        daemon.send_signal(signal.SIGCONT)
        wait_for(lambda: next_with("alive"), pause_s=0)


def test_the_screen_drops_its_angles_when_the_daemon_dies(program, daemon, tmp_path):
    def tmux(*arguments):
        return subprocess.check_output(["tmux", "-S", tmp_path / "tmux", *arguments], text=True)

    def screen_with(text):
        screen = tmux("capture-pane", "-p")
        return screen if text in screen else None

    tmux("new-session", "-d", "-x", "80", "-y", "24", f"{program} watch boom; echo status $?; cat")
    try:
        assert "roll   10.00  pitch   -5.00" in wait_for(lambda: screen_with("===O==="))
        daemon.kill()
        assert "10.00" not in wait_for(lambda: screen_with("NO DATA"))
        tmux("send-keys", "q")
        wait_for(lambda: screen_with("status 0"))
    finally:
        tmux("kill-server")


def test_an_imu_that_is_two_devices_is_recorded_as_one(plumbline):
    subprocess.run("modprobe plumbline_test_imu accel=1000,2000,9500 anglvel=100,-200,300".split(),
                   check=True)
    try:
        rows = plumbline("record", "test-accel+test-gyro", "-n", 5).stdout.splitlines()
    finally:
        subprocess.run("modprobe -r plumbline_test_imu".split(), check=True)
    last = {name: float(text) for name, text in list(csv.DictReader(rows))[4].items()}
    assert last.pop("t") > 0
    assert last == pytest.approx(dict(ax=2, ay=1, az=-9.5, gx=0.1, gy=-0.2, gz=0.3, temp=31),
                                 abs=0.01)


def test_an_unknown_device_is_named_and_the_old_file_stays(plumbline, tmp_path):
    path = tmp_path / "out.csv"
    path.write_text("good")
    assert "nowhere" in plumbline("record", "nowhere", "-o", path, status=2).stderr
    assert "nowhere" in plumbline("watch", "nowhere", "--count", 1, status=2).stderr
    assert path.read_text() == "good"
