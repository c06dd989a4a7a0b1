# SPDX-License-Identifier: MIT
"""serve --history and the history command: what is kept, and what survives a fault."""
import collections
import csv
import fcntl
import io
import json
import os
import random
import re
import shutil
import struct
import subprocess
import zlib

import pytest

START = 1772366400  # 2026-03-01 12:00 UTC
BLOCK = 4096
UTC = os.environ | {"TZ": "UTC"}
BERLIN = os.environ | {"TZ": "CET-1CEST,M3.5.0,M10.5.0/3"}


def log(start, seconds, *frames):
    return "".join(f"({START + start + at:.6f}) can0 {frame}\n"
                   for at, frame in [(0, "7FF#"), *frames, (seconds, "7FF#")])


def table(text):
    return list(csv.DictReader(io.StringIO(text)))


@pytest.fixture
def state(tmp_path):
    return tmp_path / "state"


@pytest.fixture
def serve(top, state):
    """Runs the plain program, since a sanitizer adds system calls of its own."""
    def run(text, *options, size="4M", source="sim:level,rate=50", wrapper=()):
        return subprocess.run(
            [*wrapper, top / "build/plumbline", "serve", "--source", source, "--as", "sq-gix",
             "--can", "-", "--state", state, "--history", size, *options],
            input=text, capture_output=True, text=True)
    return run


@pytest.fixture
def history(plumbline, state):
    def run(*options, env=UTC, **more):
        return plumbline("history", "--state", state, *options, env=env, **more)
    return run


@pytest.fixture
def times(top, state):
    """Of all the samples that are kept, in seconds from START."""
    def read():
        done = subprocess.run([top / "build/plumbline", "history", "--state", state, "-o", "-"],
                              capture_output=True, text=True, env=UTC)
        assert done.returncode == 0, done.stderr
        return [int(h) * 3600 + int(m) * 60 + float(s) - 12 * 3600 for h, m, s in
                re.findall(r",2026-03-01T(..):(..):(.{6})", done.stdout)]
    return read


def is_unbroken(times_s):
    return all(abs(b - a - 0.02) < 0.002 for a, b in zip(times_s, times_s[1:]))


def test_the_export_replays_to_the_angles_that_were_served(plumbline, history, state, tmp_path):
    speeds = [(at / 10, "18FEF10B#FF0000FFFFFFFFFF") for at in range(1, 150)]
    served = plumbline("serve", "--source", "sim:excavator,rate=100,temp=31", "--as", "sq-gix",
                       "--can", "-", "--state", state, "--history", "1 MiB", "--aiding-can", "-",
                       "--mount-rotation", "10,-5,90", "--motion", "free", "--sensor-delay", "9",
                       input=log(0, 15, *speeds)).stdout
    done = history("--at", "2026-03-01 12:00:10", "-o", tmp_path / "then.csv")
    rows = table((tmp_path / "then.csv").read_text())
    assert len(rows) == 1501 and rows[100]["wall_clock"] == "2026-03-01T12:00:01.000+00:00"
    assert "started" in rows[0]["event"] and rows[5]["temp"] == "31.00"
    assert sum(row["speed"] == "0.0000" for row in rows) == 149
    assert (rows[0]["served_state"], rows[0]["served_roll"]) == ("starting", "")
    for at, data in re.findall(r"\((\S+)\) \S+ 191#(\w*)", served):
        row = rows[round((float(at) - START) * 100)]
        assert struct.unpack_from("<hh", bytes.fromhex(data)) == pytest.approx(
            (float(row["served_pitch"]) * 100, float(row["served_roll"]) * 100), abs=1.1)

    command = re.search(r"replay them: plumbline (.*)", done.stderr)[1].split()
    assert plumbline(*command, cwd=tmp_path).stderr == ""
    assert "<svg" in (tmp_path / "replay.svg").read_text()
    for kept, replayed in zip(rows, table((tmp_path / "replay.csv").read_text()), strict=True):
        assert (kept["served_state"], kept["served_reason"]) == (replayed["state"],
                                                                 replayed["reason"])
        if kept["served_roll"]:
            assert float(kept["served_roll"]) == pytest.approx(float(replayed["roll"]), abs=0.012)


def test_events_have_their_time_and_a_speed_from_the_master_is_kept(serve, history):
    serve(log(0, 9, (3, "611#2F00300015000000"), (4, "611#2310100173617665"),
              (5, "611#2301310140420F00")))
    events = [json.loads(line) for line in history("--json", env=BERLIN).stdout.splitlines()]
    assert [event["time"][11:] for event in events] == [
        f"13:00:0{second}.000+01:00" for second in "0349"]
    assert "3000h:00 (Orientation) from 20 to 21" in events[1]["event"]
    assert history("--from", "2026-03-01T12:00:04Z", "--to", f"@{START + 5}", "--events").stdout \
        == "2026-03-01T12:00:04.000+00:00  sq-gix: a master saved the settings\n"
    rows = table(history("--at", "2026-03-01 13:00:05", "--span", "2", env=BERLIN).stdout)
    assert len(rows) == 101 and [row["speed"] for row in rows if row["speed"]] == ["0.1000"]


@pytest.mark.parametrize("size, seconds", [("64K", 30), ("1500K", 350)])
def test_the_ring_keeps_its_size_and_the_newest_across_restarts(serve, state, times, history, size,
                                                                seconds):
    for run in range(5):
        assert serve(log(run * (seconds + 0.02), seconds), size=size).stderr == ""
    kept = times()
    assert sum(path.stat().st_size for path in state.iterdir()) <= int(size[:-1]) * 1024
    assert is_unbroken(kept) and kept[-1] == pytest.approx(5 * seconds + 0.08)
    assert len(kept) > int(size[:-1]) * 1024 * 0.7 / 46 and kept[0] > seconds
    assert history().stdout.count("stopped") >= 2


def test_a_clock_that_was_set_back_keeps_both_runs_in_their_order(serve, history):
    serve(log(5, 2))
    serve(log(0, 2))
    rows = table(history("-o", "-").stdout)
    assert [row["wall_clock"][17:19] for row in rows[::101]] == ["05", "00"]
    assert [float(row["t"]) for row in rows[100:102]] == [2, 4]


@pytest.mark.parametrize("fault", os.environ.get("HISTORY_FAULTS", "signal=KILL").split())
def test_a_fault_at_each_system_call_of_the_recorder_loses_little(serve, state, times, tmp_path,
                                                                  fault):
    """The second run comes to the end of the ring, and overwrites the start of the first.

    tests/full/history-faults makes the calls fail instead.
    """
    trace = tmp_path / "trace"
    strace = ["strace", "-o", trace, "-P", state, "-P", state / "history-samples",
              "-P", state / "history-events"]
    serve(log(0, 15), size="64K")
    shutil.copytree(state, tmp_path / "old")
    second = log(15.02, 13)
    frames = serve(second, size="64K", wrapper=strace).stdout
    oldest_s = times()[0]
    calls = re.findall(r"(?m)^(\w+)\(", trace.read_text())
    assert {"mkdir", "flock", "pread64", "pwrite64", "fdatasync", "fsync"} <= set(calls)
    assert oldest_s > 0
    seen = collections.Counter()
    for name in calls:
        seen[name] += 1
        shutil.rmtree(state)
        shutil.copytree(tmp_path / "old", state)
        done = serve(second, size="64K",
                     wrapper=[*strace, "-e", f"inject={name}:{fault}:when={seen[name]}"])
        kept = times()
        where = f"{name} {seen[name]}"
        assert is_unbroken([at for at in kept if at <= 15]), where
        assert kept[0] <= oldest_s and 15 in kept, where
        if fault == "signal=KILL":
            assert done.returncode, where
            # Standard output is buffered, so the blocks written tell how far it had come.
            written = len(re.findall(r'(?m)^pwrite64\(\d+, "PLHR.*= 4096$', trace.read_text()))
            assert is_unbroken(kept) and kept[-1] >= 15 + (written - 2) * 1.8, where
        else:
            assert done.returncode == 0 and done.stdout == frames, where
            assert sum(at > 15 for at in kept) >= 11 * 50, where
        assert serve(log(40, 1), size="64K").stderr == "" and times()[-1] == 41, where


def test_nothing_waits_for_the_disk_for_more_than_ten_seconds(serve, state, tmp_path):
    """A cut in power loses what has not been synced. At 10 Hz a block is never full."""
    trace = tmp_path / "trace"
    serve(log(0, 60), source="sim:level,rate=10",
          wrapper=["strace", "-o", trace, "-xx", "-s", "48", "-P", state / "history-samples"])
    synced_s, written_s, syncs = 0, 0, 0
    for name, data in re.findall(r'(?m)^(pwrite64|fdatasync)\(\d+(?:, "([^"]*))?',
                                 trace.read_text()):
        if name == "fdatasync":
            synced_s, syncs = written_s, syncs + 1
        else:
            written_s = struct.unpack_from("<q", bytes.fromhex(data.replace("\\x", "")), 32)[0] \
                / 1e9 - START
        assert written_s - synced_s < 8
    assert synced_s == 60 and syncs < 25


def test_torn_blocks_cost_only_themselves(serve, state, times, history):
    serve(log(0, 60))
    whole = times()
    ring = bytearray((state / "history-samples").read_bytes())
    ring[3 * BLOCK + 2048:4 * BLOCK] = random.Random(1).randbytes(2048)
    ring[9 * BLOCK:10 * BLOCK] = bytes(BLOCK)
    ring[12 * BLOCK + 8] = 7  # looks like a later version, but for its checksum
    (state / "history-samples").write_bytes(ring[:-100])
    kept = times()
    assert set(kept) < set(whole) and len(whole) - len(kept) <= 4 * 94
    assert "left out 2 damaged blocks" in history("-o", "-").stderr
    assert serve(log(100, 1)).stderr == "" and times()[:len(kept)] == kept


def block(version, records, first_ns, last_ns):
    """Format 1, as the manual gives it. Every later release must read this."""
    body = struct.pack("<HHIQqqq", version, len(records), 7, 0, first_ns, last_ns,
                       START * 10**9) + records
    body = body.ljust(BLOCK - 8, b"\0")
    return b"PLHR" + struct.pack("<I", zlib.crc32(body)) + body


def test_format_1_is_read_and_its_text_stays_text(state, history):
    text = b'=cmd|"\x1b[2J",\nx'
    state.mkdir()
    (state / "history-events").write_bytes(
        block(1, struct.pack("<BIH", 2, 0, len(text)) + text, 10**9, 10**9))
    sample = struct.pack("<H7fBBH4h", 2, 1, 2, -9.5, 0.5, 0, 0, 3, 2, 10, 1500, 30273, 12539, 0, 0)
    (state / "history-samples").write_bytes(block(
        1, struct.pack("<BI", 1, 0) + sample + struct.pack("<BI", 1, 10**7) + sample, 10**9,
        10**9 + 10**7))
    assert history().stdout == '2026-03-01T12:00:01.000+00:00  =cmd|"\\x1b[2J",\\x0ax\n'
    lines = history("-o", "-").stdout.splitlines()
    assert lines[1].endswith(",cmd| [2J x")
    assert lines[2] == ("0.010000,1.000000,2.000000,-9.500000,0.50000000,0.00000000,0.00000000,,"
                        "3.0000,,,2026-03-01T12:00:01.010+00:00,45.00,0.00,0.00,1.500,degraded,"
                        "gyro-clipped,")


def test_a_later_format_is_left_alone_and_the_outputs_go_on(serve, state, history):
    state.mkdir()
    (state / "history-samples").write_bytes(block(2, b"", 0, 0))
    done = serve(log(0, 5))
    assert done.returncode == 0 and done.stderr.count("later release") == 1
    assert "191#" in done.stdout.splitlines()[-3]
    assert (state / "history-samples").read_bytes() == block(2, b"", 0, 0)
    assert "later release" in history("-o", "-", status=2).stderr


def test_a_ring_has_one_writer(serve, state, times):
    serve(log(0, 2))
    with open(state / "history-samples") as ring:
        fcntl.flock(ring, fcntl.LOCK_EX)
        assert "another daemon" in serve(log(10, 5)).stderr
    assert times()[-1] == 2


@pytest.mark.parametrize("options, message", [
    (["--at", "noonish"], "is no time"),
    (["--at", "2026-02-30 12:00"], "is no time"),
    (["--at", "24:00"], "is no time"),
    (["--at", "2026-10-25 02:30"], "came twice"),
    (["--at", "2026-03-29 02:30"], "never came"),
    (["--at", "2026-03-01", "13:00"], "is no time"),
    (["--at", "2026-03-01 15:00"], "reaches from 2026-03-01T13:00:00.000+01:00 to"),
    (["--from", "now", "--to", "yesterday 00:00"], "later than"),
    (["--at", "now", "--to", "now"], "either"),
    (["--state", "/nowhere"], "holds no history"),
])
def test_bad_usage_is_explained_and_replaces_no_file(serve, history, tmp_path, options, message):
    serve(log(0, 1))
    (tmp_path / "old.csv").write_text("mine")
    assert message in history(*options, "-o", tmp_path / "old.csv", env=BERLIN, status=2).stderr
    assert (tmp_path / "old.csv").read_text() == "mine"


def test_an_export_does_not_replace_the_ring(serve, history, state, times):
    serve(log(0, 1))
    assert "own file" in history("-o", state / "history-samples", status=2).stderr
    assert times()[-1] == 1


@pytest.mark.parametrize("size", ["64", "1T", "64MM", "-1M", "nan", "1,5G"])
def test_a_bad_size_is_refused(serve, size):
    assert "neither off nor a size" in serve("", size=size).stderr


def test_it_is_off_unless_asked_for_and_needs_a_directory(plumbline, serve, state):
    assert serve(log(0, 5), size="off").returncode == 0 and not state.exists()
    assert "needs --state" in plumbline("serve", "--source", "sim:level", "--history", "1M",
                                        status=2).stderr
