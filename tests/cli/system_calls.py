# SPDX-License-Identifier: MIT
"""Makes one system call of a save fail, with strace."""
import collections
import re

FAULTS = ["signal=KILL", "error=ENOSPC", "error=EIO"]


def tracing(trace):
    return ["strace", "-o", trace]


def injecting(trace, name, number, fault):
    return [*tracing(trace), "-e", f"inject={name}:{fault}:when={number}"]


def calls_of_a_save(trace, first):
    """From the last call named `first`, each as (name, its number among those of that name)."""
    names = re.findall(r"(?m)^(\w+)\(", trace.read_text())
    seen = collections.Counter()
    numbered = [(name, seen.update([name]) or seen[name]) for name in names]

    def last(name):
        return len(names) - 1 - names[::-1].index(name)
    return numbered[last(first):last("fsync") + 3]
