# SPDX-License-Identifier: MIT
"""An SQ-GIX that faces backwards: through the driver, every value agrees on the machine's tilt."""
import csv
import math
import sys
from contextlib import contextmanager
from pathlib import Path
from subprocess import check_output

import pytest

from test_record_watch import attribute, running, wait_for

BACKWARDS = "sim:level,roll=10,pitch=-5,mount_yaw=180,ideal=1,rate=50"


@pytest.fixture(scope="module")
def attached(program, plumbline):
    @contextmanager
    def attach(*options):
        plumbline(*"attach boom --can vcan0 --protocol canopen --address 17 --wait".split(),
                  *options)
        try:
            wait_for(lambda: attribute("health") == "alive")
            yield
        finally:
            plumbline("detach", "boom")
    with running(program, "serve", "--as", "sq-gix", "--can", "vcan0", "--source", BACKWARDS):
        yield attach


def recorded_tilts(plumbline):
    """Roll and pitch by the angles, by the acceleration and by the quaternion."""
    row = list(csv.DictReader(plumbline("record", "boom", "-n", 2).stdout.splitlines()))[-1]
    ax, ay, az, w, x, y, z = (float(row[name]) for name in "ax ay az qw qx qy qz".split())
    radians = [math.atan2(-ay, -az), math.atan2(ax, math.hypot(ay, az)),
               math.atan2(2 * (y * z + w * x), 1 - 2 * (x * x + y * y)),
               math.asin(2 * (w * y - x * z))]
    return [float(row["roll"]), float(row["pitch"]), *map(math.degrees, radians)]


def test_the_mount_matrix(plumbline, attached, top, tmp_path):
    with attached("--mount-matrix", "x-backward,z-down"):
        assert recorded_tilts(plumbline) == pytest.approx([10, -5] * 3, abs=0.1)
        device = next(label.parent for label in Path("/sys/bus/iio/devices").glob("*/label")
                      if label.read_text() == "boom\n")
        assert check_output([sys.executable, top / "Documentation/examples/machine_angles.py",
                             device], text=True) == "roll 10.00 pitch -5.00\n"
        done = plumbline("zero", "--source", "iio:boom", "--stuck-time", 0, "--state", tmp_path)
        assert [float(word) for word in done.stdout.split()[1:5:3]] == \
            pytest.approx([10, -5], abs=0.1)
        assert "source_matrix -1 0 0 0 1 0 0 0 -1\n" in (tmp_path / "level").read_text()


def test_invert_takes_the_quaternion_along(plumbline, attached):
    with attached("--invert", "accel_x,accel_y,incli_x,incli_y"):
        assert recorded_tilts(plumbline) == pytest.approx([10, -5] * 3, abs=0.1)
