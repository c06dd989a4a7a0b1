# SPDX-License-Identifier: MIT
"""The demo and the guest runner, as users call them."""
import re
import subprocess


def test_a_real_drive_comes_out_of_iio_readdev_as_fuse_gives_it(top, shared, tmp_path):
    lines = (shared / "motion/vehicle_can_highway.csv").read_text().splitlines(keepends=True)
    (tmp_path / "drive.csv").write_text("".join(lines[:2100]))
    output = subprocess.run([top / "tests/vm/demo", tmp_path / "drive.csv"], check=True,
                            stdout=subprocess.PIPE, text=True).stdout
    equal = int(re.search(r"(\d+) of \d+ samples equal", output)[1])
    samples, rms_deg = re.fullmatch(r"samples=(\d+) rms_deg=(.*)", output.splitlines()[-1]).groups()
    assert int(samples) >= 50
    # A sample is stamped on arrival, and a busy host can hold the guest up in between.
    assert equal >= 0.95 * int(samples)
    assert float(rms_deg) < 1


def test_output_and_status_pass_through_unless_the_kernel_warns(top):
    def run(script):
        return subprocess.run([top / "tests/vm/run", "bash", "-c", script], capture_output=True)

    done = run(r"printf 'a\0\n\r'; echo $PWD >&2; exit 7")
    assert (done.returncode, done.stdout) == (7, b"a\0\n\r")
    assert done.stderr.endswith(f"{top}\n".encode())
    done = run("echo '<4>WARNING: made up by a test' >/dev/kmsg")
    assert done.returncode == 125 and b"made up by a test" in done.stderr
