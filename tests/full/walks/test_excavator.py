# SPDX-License-Identifier: MIT
"""The manual's walk through an excavator. With five daemons, it is too slow for "make test"."""
import re

import pytest
from test_walks import walk  # noqa: F401


def test_read_the_joints_of_an_excavator(walk, top):  # noqa: F811
    """The machine leans by 4 degrees, and its bucket is curled past the vertical."""
    quiet = "--set ssi_period_ms=0 --set ari_period_ms=0 --set accs_period_ms=0"
    sensors = [(4, f"j1939 --address 0x80 {quiet} --set ssi2_period_ms=40"), (34, "sq-gix"),
               (-66, "gemac-j1939 --address 0x81 --set serial=2"),
               (-146, "gemac-j1939 --address 0x82 --set serial=3")]
    output = walk(*(f"plumbline serve --source sim:level,pitch={pitch},rate=50,noise=1,"
                    f"gyro_bias=0,accel_bias=0,scale=0,misalign=0 --can can1 --as {personality} &"
                    for pitch, personality in sensors),
                  # Five daemons in one emulator hold each other up.
                  "sed 's/^publish.*/&\\nsource-timeout = 1500/' "
                  f"{top}/Documentation/examples/excavator.conf >excavator.conf", "excavator",
                  "for name in excavator cab boom stick bucket; do plumbline detach $name; done")
    records = [list(map(int, line.split())) for line in re.findall(r"(?m)^(?: +-?\d+){5}$", output)]
    whole = [record for record in records if -2**31 not in record]
    assert len(records) == 10 and whole
    for record in whole:
        assert record[:3] == pytest.approx([30000, -100000, -80000], abs=1000)
        assert record[3:] == pytest.approx([5573, 314], abs=50)
    assert "bucket_joint=" in output
