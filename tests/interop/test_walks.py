# SPDX-License-Identifier: MIT
"""Runs the commands of the manual's walks, as they are printed there."""
import re
import subprocess
import textwrap

import pytest

SENSOR = "plumbline serve --source sim:level,roll=10,pitch=-5,ideal=1 --as sq-gix --can can1 &"


@pytest.fixture
def walk(top, tmp_path):
    manual = (top / "Documentation/walks.rst").read_text()

    def run(*parts):
        """Each part is the name of a block of the manual, or commands of the test's own."""
        script = ("trap 'kill $(jobs -p); wait; "
                  "ip link set can0 down; ip link set can1 down' EXIT\n"
                  "ip link set can1 up type can bitrate 250000\n")
        for part in parts:
            block = re.search(rf":name: {re.escape(part)}\n\n((?:   .*\n)+)", manual)
            script += (textwrap.dedent(block[1]) if block else part) + "\n"
        done = subprocess.run(["bash", "-e", "-o", "pipefail", "-c", script], cwd=tmp_path,
                              capture_output=True, text=True, timeout=400)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout
    return run


def test_read_a_can_sensor_on_a_gateway(walk, top):
    output = walk(SENSOR, "gateway",
                  f"python3 -IS {top}/Documentation/examples/read_angles.py boom",
                  f"{top}/build/examples/read_angles boom | head -n 2 || true",
                  "plumbline detach boom")
    assert "plumbline attach" in output and "sq-gix" in output
    assert len(re.findall(r"(?m)^ +1000 +-500$", output)) == 10
    assert output.count("roll 10.00 pitch -5.00\n") == 3


def test_make_a_board_with_an_imu_into_a_sensor(walk, top):
    try:
        output = walk("rmmod plumbline_feed", "modprobe plumbline_test_sch16t has_irq=0",
                      "until grep -qs sch16t /sys/bus/iio/devices/*/name; do sleep 0.5; done",
                      "board", "grep -c '^.6020' plumbline.eds", "plumbline detach chassis")
    finally:
        subprocess.run("echo spi16.0 >/sys/bus/spi/devices/spi16.0/driver/unbind; "
                       "rmmod plumbline_test_sch16t", shell=True)
    assert re.search(r"(?m)^roll .*\b0(\.0\d*)? ", output)


def test_stand_in_for_a_sensor_on_a_test_bench(walk):
    angles = re.findall(r"191 +\[7\] +(.{11})", walk("bench", "bench-cycle"))
    assert angles[:3] == ["0C FE E8 03"] * 3
    assert len(angles) == 6 and angles[3] != angles[0]
