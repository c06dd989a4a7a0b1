# SPDX-License-Identifier: MIT
"""A daemon in real time, as status, doctor and history see it; and its log."""
import json
import os
import re
import signal
import socket
import subprocess
import time
from contextlib import contextmanager

import pytest

DEADLINE_S = 120
HEADER = "t,ax,ay,az,gx,gy,gz\n"


def wait_for(condition):
    deadline = time.monotonic() + DEADLINE_S
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.2)
    return result


@pytest.fixture
def running(program, tmp_path):
    @contextmanager
    def run(*options, wrapper=(), program=program, **more):
        with subprocess.Popen([*wrapper, program, "serve", "--state", tmp_path / "state",
                               "--history", "1M", *options], text=True, **more) as process:
            try:
                yield process
            finally:
                process.kill()
    return run


@pytest.fixture
def daemon_that(top):
    """Waits for a daemon whose status has these values."""
    def find(condition=lambda daemon: True, **wanted):
        def look():
            report = subprocess.check_output([top / "build/plumbline", "status", "--json"])
            return next((daemon for daemon in json.loads(report)["daemons"]
                         if wanted.items() <= daemon.items() and condition(daemon)), None)
        return wait_for(look)
    return find


def findings(program, *options):
    report = subprocess.run([program, "doctor", "--json", "--listen", "0.01", *options],
                            capture_output=True).stdout
    return [(check["result"], check["finding"]) for check in json.loads(report)["checks"]
            if check["check"] == "daemon"]


def test_status_and_doctor_follow_a_daemon_to_its_end(program, plumbline, running, daemon_that,
                                                      tmp_path):
    config = tmp_path / "boom.conf"
    config.write_text("[serve]\nsource = sim:level,roll=10,pitch=-5,ideal=1,rate=50\n"
                      "mount-rotation = 4,0,0\n")
    with running("--config", config) as process:
        daemon = daemon_that(lambda daemon: "sample_rate_hz" in daemon, state="good")
        assert (daemon["pid"], daemon["roll"], daemon["pitch"]) == (process.pid, 6, -5)
        assert daemon["sample_rate_hz"] == pytest.approx(50, abs=3) and daemon["sigma"] < 1
        assert "4" in daemon["mounting"] and daemon["aiding"] == "none" and "reason" not in daemon
        text = plumbline("status").stdout
        assert f"daemon {process.pid}: good\n" in text and "roll 6.00, pitch -5.00" in text
        assert [result for result, _ in findings(program, "--config", config)] == ["ok"]

        process.send_signal(signal.SIGSTOP)
        assert "roll" not in daemon_that(state="unknown", reason="no-answer", pid=process.pid)
    assert json.loads(plumbline("status", "--json").stdout)["daemons"] == []
    assert findings(program, "--config", config) == [
        ("fault", "sets up a daemon, but none is running with it")]


def test_a_quiet_pipe_stalls_nothing_and_shows_no_old_angle(program, running, daemon_that):
    def send(first, count):
        for i in range(first, first + count):
            process.stdin.write(f"{i / 50},0,0,-9.81,0,0,0\n")
        process.stdin.flush()

    with running("--source", "file:-", stdin=subprocess.PIPE) as process:
        daemon_that(state="invalid", reason="no-samples", samples=0)
        process.stdin.write(HEADER)
        send(0, 50)
        daemon = daemon_that(state="invalid", reason="no-samples", samples=50)
        assert "roll" not in daemon and daemon["invalid_samples"] == 0
        assert findings(program) == [("fault", "file:-: invalid (no-samples)")]
        # This row is late, and is not served. With the pipe empty, the next one counts as now.
        send(50, 1)
        daemon_that(state="invalid", samples=51, invalid_samples=1)
        send(51, 2000)
        daemon_that(state="good", roll=0, invalid_samples=1)


def test_a_kill_leaves_the_history_and_a_hung_disk_holds_nothing_up(top, plumbline, running,
                                                                    daemon_that, tmp_path):
    """The first sync of the history never returns."""
    strace = ["strace", "-f", "-o", "/dev/null", "--seccomp-bpf", "-e", "trace=fdatasync",
              "-e", "inject=fdatasync:delay_enter=600s"]
    with running("--source", "sim:level,rate=500", wrapper=strace,
                 program=top / "build/plumbline"):
        daemon = daemon_that(state="good")
        try:
            later = daemon_that(lambda daemon: daemon["samples"] > 2000, state="good")
            assert later["history_dropped_blocks"] == 0
        finally:
            os.kill(daemon["pid"], signal.SIGKILL)
    done = plumbline("history", "--state", tmp_path / "state", "--at", "now", "--span", 600)
    assert 100 < done.stdout.count("\n") < later["samples"] - 500


@pytest.mark.parametrize("answer", [b"sstate=good", b"nroll=1, \"x\": 2\0", b"s\x1b=x\0"])
def test_a_bad_answer_is_not_passed_on(program, answer):
    with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as server:
        server.bind(f"\0plumbline-status/{os.environ['PLUMBLINE_SCOPE']}/1.0")
        server.listen()
        server.settimeout(DEADLINE_S)
        with subprocess.Popen([program, "status", "--json"], stdout=subprocess.PIPE) as status:
            with server.accept()[0] as connection:
                connection.send(answer)
            daemon, = json.load(status.stdout)["daemons"]
    assert (daemon["pid"], daemon["reason"]) == (os.getpid(), "bad-answer")


def serve_log(plumbline, personality, seconds, *frames, source="sim:level,rate=50", options=()):
    text = "".join(f"({at:.2f}) can0 {frame}\n"
                   for at, frame in [(0, "7FF#"), *frames, (seconds, "7FF#")])
    done = plumbline("serve", "--source", source, "--as", personality, "--can", "-", *options,
                     input=text)
    return [line.removeprefix("plumbline: ") for line in done.stderr.splitlines()]


@pytest.mark.parametrize("personality, frame, line", [
    ("sq-gix", "611#2F00300015000000", "changed 3000h:00 (Orientation) from 20 to 21"),
    ("sq-gix", "611#2F11320001000000", "reset the yaw"),
    ("sq-gix", "000#8111", "reset the node"),
    ("cia410", "60A#2B136000F6FF0000", "changed 6013h:00 (Slope long16 offset) from 0 to -10"),
    ("sq-gix", "611#231110016C6F6164", "restored the settings"),
    ("gemac-can", "300#256400", "changed the cycle time from 250 to 100"),
    ("gemac-j1939", "18EF80F9#203002001400", "changed 3020h:00 (parameter) from 10 to 20"),
])
def test_what_a_master_changes_is_logged(plumbline, personality, frame, line):
    assert serve_log(plumbline, personality, 1, (0.5, frame)) == [f"{personality}: a master {line}"]


def test_inputs_and_refused_or_equal_writes_are_not(plumbline):
    assert not serve_log(plumbline, "sq-gix", 2, (1, "611#2301310100000000"),
                         (1, "611#2F00300014000000"), (1, "611#2F00300063000000"))


def test_a_setting_that_flaps_is_summed_up_and_hides_no_other(plumbline):
    writes = [(i / 10, f"611#2B171000{100 + i % 2:02X}000000") for i in range(1, 501)]
    lines = serve_log(plumbline, "sq-gix", 51, *writes, (50.5, "611#2F00300015000000"))
    assert len(lines) == 13 and "Orientation" in lines[11]
    assert 10 + sum(map(int, re.findall(r"(\d+) more times", "".join(lines)))) == 500
    assert lines[-1].endswith("now 100")


def test_each_change_of_state_is_logged_and_flapping_is_summed_up(plumbline, tmp_path):
    """The accelerometer touches its range for one sample in every second, from 5 s on."""
    path = tmp_path / "knocks.csv"
    path.write_text(HEADER + "".join(
        f"{i / 100},0,0,{-12 if i >= 500 and i % 100 == 0 else -9.81},0,0,0\n"
        for i in range(9950)))
    rows = plumbline("fuse", path, "--accel-range", 1.2).stdout.splitlines()[400:]
    states = [row.split(",")[14:16] for row in rows]
    changes = sum(a != b for a, b in zip(states, states[1:]))
    lines = serve_log(plumbline, "j1939", 100, source=f"file:{path}",
                      options=["--accel-range", 1.2])
    assert lines[0].startswith("j1939: the angles are degraded (accel-clipped); sigma is")
    assert lines[1] == "j1939: the angles are good"
    summaries = re.findall(r"(\d+) more changes of state .*mostly accel-clipped", "\n".join(lines))
    assert changes >= 180 and len(lines) == 10 + len(summaries) <= 14
    assert 10 + sum(map(int, summaries)) == changes and lines[-1].endswith("now good")
