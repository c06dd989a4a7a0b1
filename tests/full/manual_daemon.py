# SPDX-License-Identifier: MIT
"""Each page's shell examples run in one shell, and each request in them is answered."""
import re
import subprocess
import textwrap

import pytest

# A reader types the next command only when the daemon has come up, or has answered.
PRELUDE = """
trap 'kill $(jobs -p) 2>/dev/null || :; wait' EXIT
stdbuf -oL candump -L vcan0 >bus.log &
cansend() { command cansend "$@"; sleep 1; }
"""
STARTED = "&\nuntil plumbline status | grep -q '^daemon .*: good'; do sleep 0.2; done\n"
# An SDO, and a request of the two GEMAC protocols: what answers it without an error.
ANSWERS = [(r"6(..)#[24].(......)", r"5{node:02X}#[46].{1}"), (r"300#(..)", r"301#{0}.[0-7]"),
           (r"0CEF8001#(......)", r"EF0180#{0}00")]


@pytest.mark.parametrize("page, frames", [
    ("daemon", "191"), ("service", ""), ("personalities/canopen", "18A 58A"),
    ("personalities/cia410", "18A 28A 38A 48A"), ("personalities/sq-gix", "191"),
    ("personalities/gemac-canopen", "18A 28A"), ("personalities/ram900s", "181"),
    ("personalities/gemac-can", "301"), ("personalities/gemac-j1939", ""),
    ("personalities/j1939", "0CF02980")])
def test_page(top, tmp_path, page, frames):
    text = (top / "Documentation" / f"{page}.rst").read_text()
    blocks = re.findall(r"code-block:: sh\n\n((?:   .*\n)+)", text)
    # One block is about a service that has been running since yesterday.
    script = "".join(textwrap.dedent(block) for block in blocks if "journalctl" not in block)
    assert "plumbline" in script
    done = subprocess.run(["bash", "-ec", PRELUDE + script.replace("&\n", STARTED)], cwd=tmp_path,
                          capture_output=True, text=True, timeout=240)
    assert done.returncode == 0, done.stderr
    log = (tmp_path / "bus.log").read_text()
    assert all(f" {identifier}#" in log for identifier in frames.split())
    for request, answer in ANSWERS:
        for found in re.finditer(f"cansend vcan0 {request}", script):
            assert re.search(answer.format(*found.groups(), node=0x80 + int(found[1], 16)), log)
