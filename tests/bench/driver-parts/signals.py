# SPDX-License-Identifier: MIT
"""Runs in the guest, from tests/bench/signals. Both transports read the same frames."""
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

SENSORS = 32
RATE = 8000
COST_RATIO_MAX = 1.2
SECONDS = int(os.environ.get("PLUMBLINE_BENCH_SECONDS", 8))
ROUNDS = 5
CONFIGFS = Path("/sys/kernel/config/plumbline")
MODEL = """[model]
version = 1
protocol = signals
axes = frd
[frame 0x180+address]
pitch = s16 byte=0 scale=0.01 unit=deg saturates strict
roll = s16 byte=2 scale=0.01 unit=deg saturates strict
"""


def load(reader):
    """Frames sent, samples read, frames a second, and CPU seconds for each frame."""
    sent, read, seconds, cpu_s = map(float, subprocess.check_output(
        ["build/bench/can_load", reader, str(SENSORS), str(RATE), str(SECONDS)]).split())
    return sent, read, sent / seconds, cpu_s / sent


def through_driver(**settings):
    sensors = [CONFIGFS / f"s{node}" for node in range(1, SENSORS + 1)]
    for node, sensor in enumerate(sensors, 1):
        sensor.mkdir()
        for name, value in dict(interface="vcan0", address=node, passive=1, timeout_ms=60000,
                                **settings, enable=1).items():
            (sensor / name).write_text(str(value))
    while any((sensor / "status").read_text() != "connected\n" for sensor in sensors):
        time.sleep(0.1)
    run = load("iio")
    for sensor in sensors:
        sensor.rmdir()
    return run


def main():
    with tempfile.NamedTemporaryFile("w", suffix=".model") as file:
        file.write(MODEL)
        file.flush()
        description = subprocess.check_output(
            ["build/plumbline", "models", file.name, "--description"], text=True)
    runs, ratios = [], []
    for _ in range(ROUNDS):
        alone = load("none")[3]
        runs.append(through_driver(protocol="signals", description=description))
        canopen = through_driver(resolution=10, model="cia410-generic")
        ratios.append((runs[-1][3] - alone) / (canopen[3] - alone))
    lost = sum(sent - read for sent, read, _, _ in runs)
    rate, ratio = min(run[2] for run in runs), statistics.median(ratios)
    print(f"{SENSORS} sensors at {rate:.0f} frames/s or more: {lost:.0f} of "
          f"{sum(run[0] for run in runs):.0f} samples lost")
    print(f"CPU for a frame, beside CANopen: {ratio:.2f} (rounds: "
          f"{', '.join(f'{each:.2f}' for each in ratios)})")
    return 1 if lost or rate < 0.99 * RATE or ratio > COST_RATIO_MAX else 0


if __name__ == "__main__":
    sys.exit(main())
