# SPDX-License-Identifier: MIT
"""status and doctor on a daemon, the device that it publishes, and the sensor that it serves."""
import csv
import json
import subprocess
import time
from datetime import datetime

from test_record_watch import running, wait_for

SERVE = ["serve", "--source", "sim:level,roll=10,pitch=-5,ideal=1,rate=50", "--as", "cia410",
         "--can", "vcan0", "--publish", "fused", "--own-estimator"]


def test_each_shows_its_state_and_no_angle_once_the_daemon_has_gone(program, plumbline):
    def status():
        report = json.loads(plumbline("status", "--json").stdout)
        return {entry.get("name", "daemon"): entry
                for entry in report["sensors"] + report["daemons"]}

    def once(state, *names):
        """Each as it was when it had that state. A slow host may not give all at one time."""
        seen = {}

        def look():
            seen.update({name: entry for name, entry in status().items()
                         if entry["state"] == state and ("roll" in entry) == (state == "good")})
            return seen.keys() >= set(names) and seen
        return wait_for(look)

    with running(program, *SERVE) as daemon:
        plumbline(*"attach boom --can vcan0 --protocol canopen --address 10 --wait".split())
        try:
            report = once("good", "boom", "fused", "daemon")
            for name in "boom", "fused", "daemon":
                assert (report[name]["roll"], report[name]["pitch"]) == (10, -5)
            assert report["fused"]["published"] and 0 < report["fused"]["sigma"] < 1
            assert (report["boom"]["address"], report["boom"]["published"]) == (10, False)
            assert report["daemon"]["interfaces"][0]["link"] == "up"

            before = time.time()
            row = next(csv.DictReader(
                plumbline("record", "fused", "-n", 1, "--wall-clock").stdout.splitlines()))
            assert before - 5 < datetime.fromisoformat(row["wall_clock"]).timestamp() < time.time()
            assert row.get("temp", "") == ""

            # A master turns the device by half a turn. The published angles stay as they are.
            subprocess.run(["cansend", "vcan0", "60A#2F00300016000000"], check=True)
            wait_for(lambda: status()["boom"].get("roll") == -10)
            report = once("good", "fused", "daemon")
            assert report["fused"]["roll"] == 10
            assert report["daemon"]["devices"][0]["orientation"] == 22

            daemon.terminate()
            daemon.wait()
            once("invalid", "boom", "fused")
            assert "daemon" not in status()
            assert "published device fused: invalid (no-samples)" in plumbline("status").stdout
            assert "fused: no fresh sample from its daemon" in plumbline(
                "doctor", "--listen", 0.1, status=1).stdout
        finally:
            daemon.kill()
            plumbline("detach", "boom")
            plumbline("detach", "fused")
