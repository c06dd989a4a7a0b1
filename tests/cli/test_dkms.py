# SPDX-License-Identifier: MIT
"""DKMS fails if a module that dkms.conf names is not built, so it must agree with kbuild."""
import subprocess

import pytest

OPTIONS = ["CONFIG_CAN", "CONFIG_CONFIGFS_FS", "CONFIG_SPI_MASTER", "CONFIG_CRC8"]


def words(*command):
    return sorted(subprocess.run(command, check=True, stdout=subprocess.PIPE,
                                 text=True).stdout.split())


@pytest.fixture(scope="module")
def source(top, tmp_path_factory):
    directory = tmp_path_factory.mktemp("dkms")
    words("make", "-C", top, "install-driver", f"DKMSDIR={directory}")
    return directory


@pytest.mark.parametrize("absent", [None, *OPTIONS])
def test_dkms_expects_the_modules_that_kbuild_makes(source, tmp_path, absent):
    config = tmp_path / ".config"
    config.write_text("".join(f"# {name} is not set\n" if name == absent else f"{name}=m\n"
                              for name in OPTIONS))
    expected = words("bash", "-c", f"kernel_source_dir={tmp_path}; . {source}/dkms.conf; "
                     'echo "${BUILT_MODULE_NAME[@]}"')
    built = words("make", "-s", "-f", config, "-f", source / "Makefile", f"src={source}", "obj=.",
                  f"KBUILD_EXTMOD={source}", "--eval=list:;@echo $(obj-m:.o=)", "list")
    assert expected == built
    assert ("plumbline-can" in built) == (absent not in OPTIONS[:2])
    assert ("plumbline-sch16t" in built) == (absent not in OPTIONS[2:])
