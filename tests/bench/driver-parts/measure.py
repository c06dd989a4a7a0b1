# SPDX-License-Identifier: MIT
"""Runs in the guest, from tests/bench/driver, with the argument "loss" or "cost".

A reader's cost is the whole guest's instructions, less those of a run with the sender alone: on
vcan the driver's receive path runs in the sender's context. The guest's clock counts them.
"""
import contextlib
import os
import subprocess
import sys
import tempfile
import time
from collections import namedtuple
from pathlib import Path

SENSORS = 32
RATE = 8000
PYTHON_RATE = 256  # what python-canopen can keep up with in emulation
LOSS_SECONDS = int(os.environ.get("PLUMBLINE_BENCH_SECONDS", 60))
SECONDS = 2
FLAT = 1.5
BESIDE_RAW = 0.35
SIGNALS_BESIDE_CANOPEN = 1.2
CONFIGFS = Path("/sys/kernel/config/plumbline")
CANOPEN = dict(resolution=10, model="cia410-generic")
SAME_FRAMES_AS_SIGNALS = """[model]
version = 1
protocol = signals
axes = frd
[frame 0x180+address]
pitch = s16 byte=0 scale=0.01 unit=deg saturates strict
roll = s16 byte=2 scale=0.01 unit=deg saturates strict
"""

Run = namedtuple("Run", "sent read seconds cpu_s")


def load(reader, sensors, rate=RATE, seconds=SECONDS):
    command = ["build/bench/can_load", reader, str(sensors), str(rate), str(seconds)]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr)
    return Run(*map(float, done.stdout.split()))


def signals_settings():
    with tempfile.NamedTemporaryFile("w", suffix=".model") as file:
        file.write(SAME_FRAMES_AS_SIGNALS)
        file.flush()
        return dict(protocol="signals", description=subprocess.check_output(
            ["build/plumbline", "models", file.name, "--description"], text=True))


@contextlib.contextmanager
def attached(count, settings):
    sensors = [CONFIGFS / f"s{node}" for node in range(1, count + 1)]
    for node, sensor in enumerate(sensors, 1):
        sensor.mkdir()
        for name, value in dict(interface="vcan0", address=node, passive=1, **settings,
                                enable=1).items():
            (sensor / name).write_text(str(value))
    while any((sensor / "status").read_text() != "connected\n" for sensor in sensors):
        time.sleep(0.1)
    yield
    for sensor in sensors:
        sensor.rmdir()


def driver(sensors, settings=CANOPEN, **options):
    with attached(sensors, settings):
        return load("iio", sensors, **options)


def python_canopen():
    import canopen
    from canopen.objectdictionary import INTEGER16, ODArray, ODRecord, ODVariable

    dictionary = canopen.ObjectDictionary()
    dictionary.add_object(ODRecord("TPDO1", 0x1800))
    dictionary.add_object(ODArray("TPDO1 mapping", 0x1A00))
    for index in 0x6010, 0x6020:
        slope = ODVariable(f"slope {index:x}", index)
        slope.data_type = INTEGER16
        dictionary.add_object(slope)

    samples = []
    network = canopen.Network().connect(interface="socketcan", channel="vcan0")
    for node in range(1, SENSORS + 1):
        pdo = network.add_node(node, dictionary).tpdo[1]
        pdo.cob_id, pdo.enabled = 0x180 + node, True
        pdo.add_variable(0x6010)
        pdo.add_variable(0x6020)
        pdo.add_callback(lambda pdo: samples.append((pdo[0].raw, pdo[1].raw * 0.01)))
        pdo.subscribe()
    run = load("none", SENSORS, PYTHON_RATE)
    network.disconnect()
    return run._replace(read=len(samples))


def instructions(run, alone):
    if not run.read:
        sys.exit("a reader got no samples")
    ns_each = int(os.environ["PLUMBLINE_NS_PER_INSTRUCTION"])
    return (run.cpu_s - alone.cpu_s * run.sent / alone.sent) / run.read * 1e9 / ns_each


def verdict(text, target, met):
    print(f"{text} (target: {target}, {'met' if met else 'MISSED'})", flush=True)
    return met


def loses_nothing(transport, settings):
    full = driver(SENSORS, settings, seconds=LOSS_SECONDS)
    rate = full.sent / full.seconds
    return verdict(f"{transport}: {SENSORS} sensors, {rate:.0f} frames/s for {full.seconds:.0f} s: "
                   f"{full.sent - full.read:.0f} of {full.sent:.0f} samples lost",
                   f"none at {RATE}", full.read == full.sent and rate > 0.99 * RATE)


def measure_loss():
    return loses_nothing("canopen", CANOPEN) & loses_nothing("signals", signals_settings())


def measure_cost():
    alone = load("none", SENSORS)
    ours, ours_one, raw = (instructions(run, alone)
                           for run in (driver(SENSORS), driver(1), load("raw", SENSORS)))
    print(f"instructions for each sample, driver and libiio: {ours:.0f}")
    met = verdict(f"beside a C reader on CAN_RAW, {raw:.0f}: {ours / raw:.2f}",
                  f"at most {BESIDE_RAW}", ours <= BESIDE_RAW * raw)
    met &= verdict(f"beside the same frames from one sensor, {ours_one:.0f}: "
                   f"{ours / ours_one:.2f}", f"flat, taken as at most {FLAT}",
                   ours <= FLAT * ours_one)
    signals = instructions(driver(SENSORS, signals_settings()), alone)
    met &= verdict(f"the signals transport, {signals:.0f}, beside CANopen: {signals / ours:.2f}",
                   f"at most {SIGNALS_BESIDE_CANOPEN}", signals <= SIGNALS_BESIDE_CANOPEN * ours)
    python = instructions(python_canopen(), load("none", SENSORS, PYTHON_RATE))
    return met & verdict(f"beside python-canopen, {python:.0f}: {ours / python:.3f}",
                         "at most 0.05", ours <= python / 20)


if __name__ == "__main__":
    sys.exit(0 if {"loss": measure_loss, "cost": measure_cost}[sys.argv[1]]() else 1)
