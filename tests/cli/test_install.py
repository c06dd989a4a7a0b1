# SPDX-License-Identifier: MIT
"""What "make install" gives, and the manual."""
import os
import re
import subprocess

import pytest


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done


@pytest.fixture(scope="module")
def staged(top, tmp_path_factory):
    root = tmp_path_factory.mktemp("stage")
    run("make", "-C", top, "install", f"DESTDIR={root}", "PREFIX=/opt/p")
    return root


@pytest.fixture(scope="module")
def commands(plumbline):
    return re.findall(r"(?m)^  (\w+) ", plumbline("--help").stdout)


def test_everything_goes_under_the_prefix_and_the_configuration_is_kept(top, staged):
    assert [path.name for path in staged.iterdir()] == ["opt"]
    unit = (staged / "opt/p/lib/systemd/system/plumbline.service").read_text()
    assert "ExecStart=/opt/p/bin/plumbline" in unit and str(staged) not in unit
    config = staged / "opt/p/etc/plumbline/plumbline.conf"
    config.write_text("mine")
    run("make", "-C", top, "install", f"DESTDIR={staged}", "PREFIX=/opt/p")
    assert config.read_text() == "mine"


def test_each_instance_of_the_unit_has_its_own_configuration_and_state(staged):
    units = staged / "opt/p/lib/systemd/system"
    plain, template = ((units / name).read_text().splitlines()
                       for name in ("plumbline.service", "plumbline@.service"))
    assert [line for line in template if line not in plain and not line.startswith("#")] == [
        "Description=Plumbline inclinometer daemon %i",
        "ExecStart=/opt/p/bin/plumbline serve --state ${STATE_DIRECTORY} "
        "--config /opt/p/etc/plumbline/%i.conf",
        "StateDirectory=plumbline/%i"]


def test_the_librarys_example_builds_with_pkg_config(top, staged, tmp_path):
    environment = os.environ | {"PKG_CONFIG_PATH": f"{staged}/opt/p/lib/pkgconfig",
                                "PKG_CONFIG_SYSROOT_DIR": str(staged),
                                "LD_LIBRARY_PATH": f"{staged}/opt/p/lib"}
    flags = run("pkg-config", "--cflags", "--libs", "libplumbline", env=environment).stdout.split()
    run("cc", "-std=c11", "-Wall", "-Wextra", "-Werror", "-o", tmp_path / "example",
        top / "Documentation/examples/fuse_one.c", *flags)
    assert run(tmp_path / "example", env=environment).stdout == "roll 10.00\n"


def test_each_command_has_help_examples_and_a_place_in_the_man_page(plumbline, staged, commands):
    page = run("man", "--warnings", "-l", staged / "opt/p/share/man/man1/plumbline.1",
               env=os.environ | {"MANWIDTH": "200", "LC_ALL": "C.UTF-8"})
    assert page.stderr == ""
    assert len(commands) >= 18
    for command in commands:
        text = plumbline(command, "--help").stdout
        assert text.startswith(f"Usage: plumbline {command}") and "\nExamples:\n" in text
        assert text.splitlines()[-1].strip() in page.stdout


@pytest.mark.parametrize("typed, offered", [
    ("de", "detach decode"),
    ("serve --ma", "--max-sigma --manage-link"),
    ("fuse --motion v", "vehicle"),
    ("serve --source f", "file:"),
    ("fuse --out", "--output"),
    ("serve --as gemac-c", "gemac-canopen gemac-can"),
])
def test_completion(top, staged, typed, offered):
    script = (f". {top}/packaging/completion.bash; COMP_WORDS=(plumbline {typed}); "
              "COMP_CWORD=$((${#COMP_WORDS[@]} - 1)); "
              f"_plumbline {staged}/opt/p/bin/plumbline "
              '"${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"; echo "${COMPREPLY[@]}"')
    assert run("bash", "-c", script).stdout == offered + "\n"


def test_the_manual_builds_without_warnings(top, tmp_path):
    run("/usr/bin/python3", "-m", "sphinx", "-q", "-W", "--keep-going", "-b", "text",
        top / "Documentation", tmp_path)
    assert (tmp_path / "index.txt").exists()
