# SPDX-License-Identifier: MIT
"""The accuracy cases, their targets and their scoring; for the benchmark and the tests."""
import subprocess
import sys
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

KITTI = [f"vehicle_{name}" for name in ("highway", "hills", "suburb", "town", "traffic_jam")]
CAN_DRIVE = "vehicle_can_highway"
HANDHELD = [f"handheld_{name}" for name in ("fast_rotation", "fast_translation", "slow_rotation",
                                            "slow_translation", "tapping", "vibration")]
MACHINE = ["vibration", "acceleration", "shock-20g", "shock-100g", "swing", "boom", "excavator"]
UNAIDED = ("--no-speed", "--motion", "vehicle")


@dataclass
class Group:
    name: str
    inputs: list
    target_deg: float  # for the mean of recordings, and for each simulation
    options: tuple = ()
    simulated: bool = False
    degraded: bool = False


GROUPS = [
    Group("KITTI, with speed", KITTI, 0.15),
    Group("comma2k19, with CAN speed", [CAN_DRIVE], 0.7),
    Group("KITTI, coarse late speed and a biased gyro", KITTI, 0.4, degraded=True),
    Group("all drives, no speed", KITTI + [CAN_DRIVE], 1.0, UNAIDED),
    Group("BROAD, handheld", HANDHELD, 0.52),
    Group("simulated machine", MACHINE, 0.5, simulated=True),
    Group("simulated rest", ["level,roll=10,pitch=-5"], 0.1, simulated=True),
]

# Real cheap IMUs, in the recordings' folder "field": a title, the files' first word, options.
FIELD = [
    ("cars, with speed", "car", ()),
    ("cars, --motion vehicle, no speed", "car", UNAIDED),
    ("cars, the defaults, no speed", "car", ("--no-speed",)),
    ("a phone on construction machines", "site", ()),
    ("arms and chains of links", "arm", ()),
    ("carried by hand", "carried", ()),
    ("raw gyro offsets of 3 to 6 deg/s", "biased", ()),
    ("gyros that clip", "clipped", ()),
]


def prepare(program, recordings, scratch, group, name, seed=0):
    """Returns the path of a CSV file that has the input and its reference."""
    if group.simulated:
        command = [program, "simulate", name, "--seed", str(seed + 1)]
    elif group.degraded:
        command = [sys.executable, recordings / "degrade.py", recordings / f"{name}.csv", str(seed)]
    else:
        return recordings / f"{name}.csv"
    path = scratch / "input.csv"
    with path.open("w") as file:
        subprocess.run(command, stdout=file, check=True)
    return path


def columns(lines, names):
    header = lines[0].split(",")
    return np.loadtxt(lines[1:], delimiter=",", usecols=[header.index(n) for n in names.split()])


def down(quaternions):
    w, x, y, z = (quaternions / np.linalg.norm(quaternions, axis=1, keepdims=True)).T
    return np.column_stack([2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y)])


class Recording:
    def __init__(self, path):
        table = columns(path.read_text().splitlines(), "t ax ay az gx gy gz qw qx qy qz score")
        self.path = path
        self.time, self.accel, self.gyro = table[:, 0], table[:, 1:4], table[:, 4:7]
        self.down, self.scored = down(table[:, 7:11]), table[:, 11] == 1
        self.period = (self.time[-1] - self.time[0]) / (len(self.time) - 1)

    def fuse(self, program, options=()):
        """Returns our "down" and our sigma in degrees, for each row."""
        output = subprocess.run([program, "fuse", self.path, *options], check=True, text=True,
                                stdout=subprocess.PIPE).stdout
        table = columns(output.splitlines(), "qw qx qy qz sigma")
        return down(table[:, :4]), table[:, 4]

    def judge(self, program, options=()):
        """The RMS error; the share of rows that mislead, and that are good; the worst good error.

        A row misleads if it is valid, and yet off by more than 3 sigma and 1 degree.
        """
        lines = subprocess.run([program, "fuse", self.path, *options], check=True, text=True,
                               stdout=subprocess.PIPE).stdout.splitlines()
        table = columns(lines, "qw qx qy qz sigma")
        state = np.loadtxt(lines[1:], delimiter=",", dtype=str,
                           usecols=lines[0].split(",").index("state"))[self.scored]
        errors, good = self.errors(down(table[:, :4])), state == "good"
        wrong = errors > 3 * table[self.scored, 4] + 1
        # The references have spikes, so an error must last 0.1 s.
        lasting = sliding_window_view(errors * good, round(0.1 / self.period)).min(axis=1)
        return (np.sqrt(np.mean(errors ** 2)), np.mean(wrong & (good | (state == "degraded"))),
                good.mean(), lasting.max())

    def accelerometer_down(self, cutoff_hz=5):
        share = 1 - np.exp(-2 * np.pi * cutoff_hz * self.period)
        taps = share * (1 - share) ** np.arange(int(10 / share))
        return -np.column_stack([np.convolve(axis, taps)[:len(axis)] for axis in self.accel.T])

    def errors(self, estimate):
        """The angle between @estimate and the true "down" in each scored row, in degrees."""
        across = np.linalg.norm(np.cross(estimate, self.down), axis=1)
        return np.degrees(np.arctan2(across, (estimate * self.down).sum(axis=1)))[self.scored]

    def rmse(self, estimate):
        return np.sqrt(np.mean(self.errors(estimate) ** 2))

    def honesty(self, estimate, sigma):
        """The share of errors within 3 sigma, and the mean sigma over the RMSE."""
        sigma = sigma[self.scored]
        return np.mean(self.errors(estimate) < 3 * sigma), sigma.mean() / self.rmse(estimate)
