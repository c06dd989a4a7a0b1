# SPDX-License-Identifier: MIT
"""Runs the commands of each page of the manual, as they are printed there, in one shell."""
import re
import shlex
import subprocess

import pytest

from manual_pages import commands_of
from manual_stages import FUNCTIONS, STAGES

ENDLESS = re.compile(r"plumbline serve (?!.*&$)|plumbline watch (?!.*--count)|"
                     r"iio_readdev (?!.*(-s \d|&$))|candump (?!.*-n )")
STILL_RUNNING = 124
PAGE_TIMEOUT_S = 200


def found_in(command, table):
    return [value for part, value in table.items() if part in command]


def as_script(command, stage):
    lines = [*found_in(command, stage.before), f"echo {shlex.quote('$ ' + command)}"]
    expected = found_in(command, stage.status)
    for part, other in stage.stand_in.items():
        command = command.replace(part, other)
    if ENDLESS.search(command):
        command = f"timeout 10 bash -o pipefail -c {shlex.quote(command)} >/dev/null"
        expected = expected or [STILL_RUNNING]
    lines.append(f"status=0; {command} || status=$?; [ $status = {expected[0]} ]"
                 if expected else command)
    # A sensor that is attached, or a device that is published, must come to give values.
    name = re.search(r"plumbline attach (\w+)|--publish (\w+) &$", command)
    if name:
        lines.append(f"soon is_alive {name[1] or name[2]}")
    return "\n".join(lines)


@pytest.mark.parametrize("page", STAGES)
def test_page(top, tmp_path, page):
    stage = STAGES[page]
    steps = [as_script(command, stage) for command in commands_of(page)
             if not found_in(command, stage.left_out)]
    assert steps
    script = "\n".join([f"top={shlex.quote(str(top))}", FUNCTIONS, stage.first, *steps])
    # Into a file, since a pipe would stay open for as long as a background job lives.
    with open(tmp_path / "output", "wb") as output:
        status = subprocess.call(["timeout", str(PAGE_TIMEOUT_S), "bash", "-e", "-o", "pipefail",
                                  "-c", script], cwd=tmp_path, stdin=subprocess.DEVNULL,
                                 stdout=output, stderr=output)
    shown = (tmp_path / "output").read_text(errors="replace")
    assert status == 0, shown[-3000:]
    assert "plumbline: error" not in shown
