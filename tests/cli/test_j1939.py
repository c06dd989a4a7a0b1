# SPDX-License-Identifier: MIT
"""The J1939 and GEMAC plain CAN personalities, played through the program."""
import re
import subprocess

import pytest


def play(plumbline, personality, script, *options, source="sim:level,ideal=1"):
    """Returns the sensor's (stamp, frame) for a script of (stamp, frame)."""
    log = "".join(f"({1000 + at:.6f}) can0 {frame}\n" for at, frame in script)
    done = plumbline("serve", "--as", personality, "--source", source, "--can", "-", *options,
                     input=log)
    return [(float(at) - 1000, frame)
            for at, frame in re.findall(r"\((\S+)\) \S+ (\S+)", done.stdout)]


def test_a_saved_address_outlives_the_daemon(plumbline, tmp_path):
    script = [(0, "7FF#"), (0.5, "0CEF8501#0120020090000000"), (0.6, "7FF#")]
    options = ["--state", tmp_path, "--address", "0x85"]
    assert play(plumbline, "gemac-j1939", script, *options)[0][1].startswith("18EEFF85#")
    assert play(plumbline, "gemac-j1939", script, *options)[0][1].startswith("18EEFF90#")


def test_a_tilted_source_gives_its_angles(plumbline):
    frames = play(plumbline, "j1939", [(0, "7FF#"), (2, "7FF#")],
                  source="sim:level,ideal=1,roll=10,pitch=-5")
    data = bytes.fromhex([frame for _, frame in frames if frame.startswith("0CF02980")][-1][9:])
    pitch, roll = (int.from_bytes(data[i:i + 3], "little") / 32768 - 250 for i in (0, 3))
    assert (roll, pitch, data[6]) == pytest.approx((10, -5, 0), abs=0.01)


def test_a_real_bus_does_not_disturb_it(plumbline, shared):
    lines = (shared / "samples/logs/bike_first37000.log").read_text().splitlines(True)
    done = plumbline("serve", "--as", "j1939", "--source", "sim:level", "--can", "-",
                     input="".join(lines[:3000]))
    assert set(re.findall(r" ......(..)#", done.stdout)) == {"80"}
    assert set(re.findall(r"18FECA80#(\w+)", done.stdout)) == {"00FF00000000FFFF"}


def test_tshark_finds_nothing_malformed(plumbline, tmp_path):
    script = [(0, "7FF#"), (0.3, "18EAFFF9#EBFE00"), (0.4, "18EA80F9#DAFE00"),
              (0.5, "1CEC80F9#11FF01FFFFDAFE00"), (0.6, "18EA80F9#F1FE00"),
              (0.7, "0CEF8001#0410010000000000"), (2, "7FF#")]
    frames = play(plumbline, "j1939", script) + play(plumbline, "gemac-j1939", script)
    log = tmp_path / "bus.log"
    log.write_text("".join(f"({1000 + at:.6f}) can0 {frame}\n" for at, frame in frames))
    done = subprocess.run(["tshark", "-r", log, "-d", "can.subdissector,j1939", "-T", "fields",
                           "-e", "j1939.pgn", "-e", "j1939.src_addr", "-e", "_ws.malformed",
                           "-e", "_ws.expert"], capture_output=True, text=True, check=True)
    rows = [line.split("\t") for line in done.stdout.splitlines()]
    assert len(rows) == len(frames)
    assert {tuple(row[1:]) for row in rows} == {("128", "", "")}
    assert {int(row[0]) for row in rows} == {
        59392, 60160, 60416, 60928, 61184, 61459, 61481, 61482, 61485, 65226}


@pytest.mark.parametrize("personality, address, line", [
    ("j1939", "0x90", f"BO_ {0x8CF02990} SSI2: 8 Sensor"),
    ("gemac-j1939", "1", f"BO_ {0x8CFF0401} TxPGN9: 8 Sensor"),
    ("gemac-can", "0x400", f"BO_ {0x401} Reply: 8 Sensor"),
    ("sq-gix", "5", f"BO_ {0x185} TPDO1: 7 Sensor"),
    ("sq-gix", "5", f"BO_ {0x205} RPDO1: 6 Master"),
])
def test_dbc_follows_the_address(plumbline, tmp_path, personality, address, line):
    plumbline("dbc", personality, "--address", address, "-o", tmp_path / "out.dbc")
    assert line in (tmp_path / "out.dbc").read_text().splitlines()


@pytest.mark.parametrize("arguments, message", [
    ([], "give one personality"),
    (["nmea"], "unknown personality 'nmea'"),
    (["j1939", "--address", "254"], "from 0 to 253"),
    (["j1939", "-o", "/nonexistent/out.dbc"], "cannot write"),
])
def test_dbc_refuses(plumbline, arguments, message):
    assert message in plumbline("dbc", *arguments, status=2).stderr
