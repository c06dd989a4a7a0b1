# SPDX-License-Identifier: MIT
"""Every #include keeps to the table of folders in Documentation/architecture.rst."""
import re
from collections import Counter
from pathlib import Path

import pytest

DRIVER = "drivers/iio/imu/plumbline"
SEARCHED = {"userspace": ["userspace", "userspace/fusion/include"], "drivers": [DRIVER]}
DRIVER_FILES_IN_A_FOLDER_MAX = 20


@pytest.fixture(scope="module")
def may_use(top):
    """Each folder of the table, with all that it may use."""
    text = (top / "Documentation/architecture.rst").read_text()
    rows = re.findall(r"(?m)^``((?:userspace|drivers)/\S+)/``  +(?:\S+ )*\S+(?:  +(.*))?$", text)
    by_name = {Path(folder).name: folder for folder, _ in rows}
    direct = {folder: [by_name[name] for name in re.findall(r"\w+", uses)]
              for folder, uses in rows}

    def reach(folder):
        return {folder}.union(*map(reach, direct[folder]))

    return {folder: reach(folder) for folder in direct}


def sources(top):
    return [path.relative_to(top) for root in SEARCHED for path in (top / root).rglob("*.[ch]")
            if not path.name.endswith(".mod.c")]


def folder_of(path, may_use):
    return next((folder for folder in may_use if path.is_relative_to(folder)), None)


def forbidden_includes(top, may_use, path, text):
    allowed = may_use.get(folder_of(path, may_use), set())
    for name in re.findall(r'(?m)^\s*#\s*include\s*["<](.+?)[">]', text):
        candidates = [top / root / name for root in [path.parent, *SEARCHED[path.parts[0]]]]
        found = next((file.resolve().relative_to(top) for file in candidates if file.exists()),
                     None)
        # The headers at the top of the driver serve all of its modules.
        if found and found.parent != Path(DRIVER) and folder_of(found, may_use) not in allowed:
            yield f"{path}: {name}"


def test_every_source_is_in_a_folder_of_the_table(top, may_use):
    assert not [path for path in sources(top)
                if not folder_of(path, may_use) and path.parent != Path(DRIVER)]


def test_every_include_is_allowed(top, may_use):
    assert not [finding for path in sources(top)
                for finding in forbidden_includes(top, may_use, path, (top / path).read_text())]


@pytest.mark.parametrize("path, line", [
    ("userspace/canopen/x.c", '#include "personality/personality.h"'),
    ("userspace/fusion/x.c", '#include "../base/util.h"'),
    ("userspace/os/x.c", "# include <plumbline/sample.h>"),
    ("userspace/daemon/x.c", '#include "cli/command.h"'),
    (f"{DRIVER}/core/x.c", '#include "can/can.h"'),
])
def test_the_check_finds(top, may_use, path, line):
    assert list(forbidden_includes(top, may_use, Path(path), line))


def test_no_folder_of_the_driver_is_crowded(top):
    counts = Counter(path.parent for path in sources(top) if path.is_relative_to(DRIVER))
    assert max(counts.values()) <= DRIVER_FILES_IN_A_FOLDER_MAX
