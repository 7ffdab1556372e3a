import subprocess
import sys

import pytest

from typhoid_core.simulation import machine

GROUPS = {
    "0::/pod/own": {
        "pod/cpu.max": "50000 100000",
        "pod/own/cpu.max": "max 100000",
        "pod/memory.max": "max",
        "pod/own/memory.max": "9000",
        "pod/own/memory.current": "5000",
        "pod/own/memory.stat": "active_file 70\ninactive_file 1000",
    },
    "4:cpu,cpuacct:/host/path\n3:memory:/host/path": {
        "cpu/cpu.cfs_quota_us": "100000",
        "cpu/cpu.cfs_period_us": "100000",
        "cpu/host/cpu.cfs_quota_us": "-1",
        "cpu/host/cpu.cfs_period_us": "100000",
        "memory/memory.limit_in_bytes": "9000",
        "memory/memory.usage_in_bytes": "5000",
        "memory/memory.stat": "inactive_file 10\ntotal_inactive_file 1000",
    },
}


@pytest.mark.parametrize("membership", GROUPS, ids=["version 2", "version 1"])
def test_a_containers_limits_count(tmp_path, monkeypatch, membership):
    for name, text in (GROUPS[membership] | {"membership": membership}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(machine, "_MEMBERSHIP", tmp_path / "membership")
    monkeypatch.setattr(machine, "_GROUPS", tmp_path)
    assert (machine.cores(), machine.free_memory()) == (1, 5000)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces this limit")
def test_a_result_too_large_for_ulimit_is_refused():
    command = f"'{sys.executable}' -m typhoid_core simulate town --until 1 --method ssa"
    limited = f"ulimit -v 3000000; OPENBLAS_NUM_THREADS=1 {command} --paths 600000"
    result = subprocess.run(["sh", "-c", limited], capture_output=True, text=True)
    assert result.returncode == 2
    assert "would take 1.9 GB" in result.stderr


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces this limit")
def test_a_notebook_is_not_started_where_it_has_no_room(tmp_path):
    command = f"ulimit -v 1200000; '{sys.executable}' -m typhoid_core rerun victor -o '{tmp_path}'"
    result = subprocess.run(["sh", "-c", command], capture_output=True, text=True, timeout=60)
    assert (result.returncode, "memory" in result.stderr) == (2, True)


@pytest.mark.parametrize("error", [MemoryError(), RuntimeError("can't start new thread")])
def test_running_out_of_memory_is_a_message(typhoid, monkeypatch, error):
    def fail(*_):
        raise error

    monkeypatch.setattr("typhoid_core.simulation.run.run", fail)
    result = typhoid("simulate", "town", "--until", 1)
    assert (result.returncode, result.stderr[:21]) == (2, "error: memory ran out")
