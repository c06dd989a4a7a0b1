# SPDX-License-Identifier: MIT
"""Saved settings: whole after any fault, and readable by every later release."""
import re
import shutil
import subprocess
import zlib

import pytest
from system_calls import FAULTS, calls_of_a_save, injecting, tracing

SAVE = "611#2310100173617665"
READ = "611#4010300000000000"
# What release 0.1.0 wrote for a speed resolution of 1000. Every later one must read it.
FORMAT_1 = "plumbline settings 1\n00301000 000003e8\n"


def with_crc(text):
    return f"{text}crc32 {zlib.crc32(text.encode()):08x}\n"


@pytest.fixture
def serve(top, tmp_path):
    """Runs the plain program, since a sanitizer adds system calls of its own."""
    def run(*requests, wrapper=(), state=("--state", tmp_path / "state")):
        return subprocess.run(
            [*wrapper, top / "build/plumbline", "serve", "--source", "sim:level", "--as", "sq-gix",
             "--can", "-", *state], capture_output=True, text=True,
            input="".join(f"(1.{i}) can0 {frame}\n" for i, frame in enumerate(requests)))
    return run


def write(value):
    return "611#23103000" + value.to_bytes(4, "little").hex()


def value_in(done):
    assert done.returncode == 0, done.stderr
    data = re.findall(r"591#43103000(\w+)", done.stdout)[-1]
    return int.from_bytes(bytes.fromhex(data), "little")


def test_settings_last_only_if_saved_and_only_with_a_directory(serve):
    assert value_in(serve(write(7), SAVE, "000#8111", READ, state=())) == 7
    serve(write(8))
    assert value_in(serve(READ)) == 100
    serve(write(9), SAVE)
    assert value_in(serve(READ)) == 9


def test_format_1_is_read_and_a_later_one_is_left_alone(serve, tmp_path):
    file = tmp_path / "state/sq-gix.settings"
    file.parent.mkdir()
    file.write_text(with_crc(FORMAT_1))
    assert value_in(serve(READ)) == 1000
    later = with_crc(FORMAT_1.replace("settings 1", "settings 2"))
    file.write_text(later)
    done = serve(write(5), SAVE)
    assert done.returncode == 1 and "upgrade" in done.stderr and file.read_text() == later


@pytest.mark.parametrize("damaged", ["", with_crc(FORMAT_1)[:-4], with_crc(FORMAT_1 + "x\n"),
                                     with_crc(FORMAT_1).replace("3e8", "3e9"), "\0" * 100000],
                         ids=["empty", "cut", "body", "bit", "huge"])
def test_a_damaged_file_is_kept_aside_and_the_device_says_so(serve, tmp_path, damaged):
    file = tmp_path / "state/sq-gix.settings"
    file.parent.mkdir()
    file.write_text(damaged)
    done = serve(READ, "611#4013400000000000")
    assert value_in(done) == 100 and "is damaged" in done.stderr
    assert "591#4313400000080000" in done.stdout
    assert (tmp_path / "state/sq-gix.settings.damaged-1").read_text() == damaged


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_at_each_system_call_of_a_save_leaves_old_or_new(serve, tmp_path, fault):
    serve(write(1), SAVE)
    shutil.copytree(tmp_path / "state", tmp_path / "old")
    outcomes = set()
    trace = tmp_path / "trace"
    serve(write(2), SAVE, wrapper=tracing(trace))
    for name, number in calls_of_a_save(trace, first="mkdir"):
        shutil.rmtree(tmp_path / "state")
        shutil.copytree(tmp_path / "old", tmp_path / "state")
        saving = serve(write(2), SAVE, wrapper=injecting(trace, name, number, fault))
        after = serve(READ)
        assert after.stderr == "", name
        outcomes.add(value_in(after))
        if "591#60101001" in saving.stdout:
            assert value_in(after) == 2, f"{name} failed, yet the save was acknowledged"
        elif fault != "signal=KILL":
            assert "591#80101001" in saving.stdout and "cannot save" in saving.stderr, name
    assert outcomes == {1, 2}
