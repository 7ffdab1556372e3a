"""A standard output that cannot be written is one error, like any other."""

import os
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")


@pytest.mark.parametrize(
    "command",
    ["export town --to toml", "simulate town --until 1 --points 5000", "--help", "list >&-"],
)
def test_it_gives_one_message_and_exit_2(command):
    line = f'"{sys.executable}" -m typhoid_core >/dev/full {command}'
    result = subprocess.run(line, shell=True, capture_output=True, text=True)
    assert result.returncode == 2
    (message,) = result.stderr.splitlines()
    assert message.startswith("error: standard output cannot be written")
