# SPDX-License-Identifier: MIT
"""Each vendor's personality against the worked frames of its datasheet."""
import subprocess
import sys

import pytest


@pytest.mark.parametrize("personality",
                         ["sq-gix", "gemac-canopen", "ram900s", "gemac-j1939", "gemac-can"])
def test_worked_frames_of_the_datasheet(program, shared, personality):
    folder = shared / "datasheets"
    done = subprocess.run([sys.executable, folder / "check_frames.py", program,
                           folder / "frames" / f"{personality}.txt"],
                          capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
