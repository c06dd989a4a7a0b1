# SPDX-License-Identifier: MIT
"""No page of the manual shows a command that no test runs, or an option that does not exist."""
import fnmatch
import functools
import re
import runpy
from pathlib import Path

import pytest

TESTS = Path(__file__).resolve().parent.parent
MANUAL = runpy.run_path(str(TESTS / "manual_pages.py"))
STAGES = runpy.run_path(str(TESTS / "full/manual_stages.py"))["STAGES"]


def test_each_page_with_commands_has_a_test(top):
    elsewhere = MANUAL["RUN_ELSEWHERE"]
    untested = [page for page in MANUAL["pages"]()
                if MANUAL["commands_of"](page) and page not in STAGES
                and not any(fnmatch.fnmatch(page, pattern) for pattern in elsewhere)]
    assert not untested
    assert all((top / test).exists() for test in elsewhere.values())


@pytest.fixture(scope="module")
def options_of(plumbline):
    @functools.cache
    def ask(command):
        return {"--help", *re.findall(r"--[a-z][\w-]*", plumbline(command, "--help").stdout)}
    return ask


def test_each_option_in_the_manual_exists(plumbline, options_of):
    commands = "|".join(re.findall(r"(?m)^  ([a-z]+)  ", plumbline("--help").stdout))
    shown = {(page, command, option)
             for page in MANUAL["pages"]()
             for command, rest in re.findall(rf"(?:plumbline |`)({commands}) ((?:[^`|;#\n]|\\\n)*)",
                                             MANUAL["path_of"](page).read_text())
             for option in re.findall(r"(?<= )--[a-z][\w-]*", " " + rest)}
    assert len(shown) > 100
    assert not {each for each in shown if each[2] not in options_of(each[1])}
