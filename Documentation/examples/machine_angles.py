#!/usr/bin/env python3
# SPDX-License-Identifier: MIT
"""Print the machine's roll and pitch: machine_angles.py /sys/bus/iio/devices/iio:device0"""
import sys
from math import atan2, cos, degrees, hypot, radians, sin
from pathlib import Path

device = Path(sys.argv[1])


def numbers(name: str) -> list[float]:
    return [float(word) for word in (device / name).read_text().replace(";", ",").split(",")]


scale = numbers("in_incli_scale")[0]
roll, pitch = (radians(numbers(f"in_incli_{axis}_raw")[0] * scale) for axis in "xy")
upright, mounted = numbers("upright_mount_matrix"), numbers("mount_matrix")

# "Up" as the sensor's case sees it, then in the channels' axes, then in the machine's.
up = [sin(pitch), sin(roll) * cos(pitch), cos(roll) * cos(pitch)]
up = [sum(upright[3 * i + j] * up[i] for i in range(3)) for j in range(3)]
x, y, z = (sum(mounted[3 * i + j] * up[j] for j in range(3)) for i in range(3))
print(f"roll {degrees(atan2(y, z)):.2f} pitch {degrees(atan2(x, hypot(y, z))):.2f}")
