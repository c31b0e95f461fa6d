import subprocess
import sys

import numpy as np
import psutil
import pytest

from dp_notebook import LabelModel, MajorityVote
from dp_notebook._runtime.memory import available_memory, require_memory
from dp_notebook.errors import TooLargeError

MIB = 2**20


def test_a_job_that_cannot_fit_is_refused_with_its_estimate():
    with pytest.raises(TooLargeError, match=r"Reading it needs about 1,048,576\.0 GiB .* is free"):
        require_memory(2**50, "reading it")


@pytest.mark.parametrize(
    "files",
    [
        {
            "memory.max": 100 * MIB,
            "memory.current": 90 * MIB,
            "memory.stat": f"anon 1\ninactive_file {5 * MIB}",
        },
        {
            "memory/memory.limit_in_bytes": 100 * MIB,
            "memory/memory.usage_in_bytes": 90 * MIB,
            "memory/memory.stat": f"total_inactive_file {5 * MIB}",
        },
    ],
    ids=["cgroup v2", "cgroup v1"],
)
def test_a_containers_limit_counts_and_its_droppable_cache_is_free(tmp_path, files):
    (tmp_path / "memory").mkdir()
    for name, content in files.items():
        (tmp_path / name).write_text(f"{content}\n")
    assert available_memory(tmp_path) == 15 * MIB


def test_a_container_with_no_limit_has_the_machines_memory(tmp_path):
    (tmp_path / "memory.max").write_text("max\n")
    assert available_memory(tmp_path) == pytest.approx(psutil.virtual_memory().available, rel=0.5)


@pytest.mark.parametrize("job", [LabelModel().fit, MajorityVote().predict_proba])
def test_a_trillion_rows_are_refused_before_any_is_read(job):
    with pytest.raises(TooLargeError, match="1,000,000,000,000 rows"):
        job(np.broadcast_to(np.int8(1), (10**12, 3)))


@pytest.mark.skipif(not hasattr(psutil, "RLIMIT_AS"), reason="this system has no such limit")
def test_a_ulimit_on_address_space_counts():
    code = """
import psutil, resource
from dp_notebook._runtime.memory import available_memory
resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + 50 * 2**20, -1))
print(available_memory())
"""
    free = int(subprocess.check_output([sys.executable, "-c", code]))
    assert 40 * MIB < free <= 50 * MIB
