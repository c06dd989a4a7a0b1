# SPDX-License-Identifier: MIT
"""Seeded random DBC layouts and frames, which cantools writes and decodes."""
import csv
import io
import math
import random
import socket
import struct

import cantools
import pytest
from cantools.database.can import Database, Message, Signal
from cantools.database.conversion import BaseConversion
from model_cases import device_of, log_of, read_channel

ANGLE = {"deg": 1, "rad": math.degrees(1), "°": 1}
ACCEL = {"m/s^2": 1, "g": 9.80665, "mG": 9.80665e-3}
RATE = {"deg/s": math.radians(1), "rad/s": 1}
CHANNELS = dict(roll=ANGLE, pitch=ANGLE, yaw=ANGLE, ax=ACCEL, ay=ACCEL, az=ACCEL,
                gx=RATE, gy=RATE, gz=RATE)
SPAN = 150  # of a value, in its channel's unit


def random_signal(rng, channel, first, bits, **options):
    """Takes `bits` from `first` on, counted in the order of the frame's endianness."""
    unit, factor = rng.choice(list(CHANNELS[channel].items()))
    is_float = bits == 32 and rng.random() < 0.7
    scale = 1 if is_float else float(f"{rng.uniform(0.2, 1) * SPAN / factor / 2**bits:.3g}")
    offset = rng.choice([0, 0, round(rng.uniform(-20, 20) / factor, 3)])
    if options["byte_order"] == "big_endian":
        first ^= 7
    return Signal(channel, first, bits, is_signed=is_float or rng.random() < 0.5, unit=unit,
                  conversion=BaseConversion.factory(scale * rng.choice([1, 1, -1]), offset,
                                                    is_float=is_float), **options)


def random_database(rng):
    channels = rng.sample(list(CHANNELS), rng.randint(1, 9))
    messages = []
    for number in rng.sample(range(1, 0x7ff), 9):
        order = rng.choice(["little_endian", "big_endian"])
        pages = rng.choice([[None], [None], [0, 3]])
        signals = [] if pages == [None] else [
            Signal("page", 7 if order == "big_endian" else 0, 2, order, is_multiplexer=True)]
        for page in pages:
            paged = {} if page is None else dict(multiplexer_ids=[page], multiplexer_signal="page")
            first = rng.randint(2, 9)
            while channels and first + (bits := rng.choice([rng.randint(2, 26), 16, 32])) <= 64:
                signals.append(random_signal(rng, channels.pop(), first, bits, byte_order=order,
                                             **paged))
                first += bits + rng.randint(0, 5)
        if any(signal.name in CHANNELS for signal in signals):
            extended = rng.random() < 0.4
            messages.append(Message(number << 12 if extended else number, f"M{number}", 8, signals,
                                    is_extended_frame=extended))
    return cantools.database.load_string(Database(messages).as_dbc_string())


def random_frame(rng, message):
    """Its bytes, and the values that cantools finds there."""
    while True:
        data = rng.randbytes(8)
        try:
            decoded = message.decode(data)
        except cantools.database.DecodeError:
            continue
        values = {name: value * CHANNELS[name][message.get_signal_by_name(name).unit]
                  for name, value in decoded.items() if name in CHANNELS}
        if values and all(abs(value) < SPAN + 20 for value in values.values()):
            return data, values


def layout(seed, directory):
    rng = random.Random(seed)
    database = random_database(rng)
    (directory / "random.dbc").write_text(database.as_dbc_string(), encoding="cp1252")
    names = [signal.name for message in database.messages for signal in message.signals]
    options = ["--dbc", directory / "random.dbc", "--map",
               ",".join(f"{name}={name}" for name in names if name in CHANNELS)]
    return options, [(message, *random_frame(rng, message)) for message in database.messages * 6]


def close_to(values):
    """A scale has nine decimals in IIO, and mixed scales meet on a step of a millionth."""
    return pytest.approx(values, rel=3e-5, abs=2e-5)


@pytest.mark.parametrize("seed", range(200))
def test_decode_agrees(plumbline, tmp_path, seed):
    options, frames = layout(seed, tmp_path)
    log = log_of([f"{message.frame_id:0{8 if message.is_extended_frame else 3}X}#{data.hex()}"
                  for message, data, _ in frames])
    rows = list(csv.DictReader(io.StringIO(plumbline("decode", "-", *options, input=log).stdout)))
    assert len(rows) == len(frames)
    for row, (_, _, values) in zip(rows, frames):
        assert {name: float(row[name]) for name in CHANNELS if row[name]} == close_to(values)
        assert row["state"] == ""


@pytest.mark.parametrize("seed", range(25))
def test_driver_agrees(plumbline, tmp_path, seed):
    options, frames = layout(seed, tmp_path)
    bus = socket.socket(socket.AF_CAN, socket.SOCK_RAW, socket.CAN_RAW)
    bus.bind(("vcan0",))
    plumbline("attach", "random", "--can", "vcan0", "--timeout", 60000, *options)
    try:
        device = device_of("random")
        for message, data, values in frames:
            flag = socket.CAN_EFF_FLAG if message.is_extended_frame else 0
            bus.send(struct.pack("=IB3x8s", message.frame_id | flag, 8, data))
            assert {name: read_channel(device, name) for name in values} == close_to(values)
    finally:
        plumbline("detach", "random")
