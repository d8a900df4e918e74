from types import SimpleNamespace

import pytest

from cpsat_planning import machine

GB = 10**9
UNLIMITED = 2**63 - 4096
V2 = "30 23 0:26 / /sys/fs/cgroup rw,nosuid shared:4 - cgroup2 cgroup2 rw,nsdelegate\n"
V1 = (
    "33 32 0:30 {top} /sys/fs/cgroup/cpu,cpuacct rw - cgroup cgroup rw,cpu,cpuacct\n"
    "36 32 0:33 {top} /sys/fs/cgroup/memory rw - cgroup cgroup rw,memory\n"
    "42 32 0:39 / /sys/fs/cgroup/unified rw - cgroup2 cgroup2 rw\n"
)


@pytest.fixture
def limits(tmp_path, monkeypatch):
    """Cores, and the limited, total and available GB, on a host that allows 16 cores and has 50 of 64 GB free."""
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(16), raising=False)
    monkeypatch.setattr("psutil.virtual_memory", lambda: SimpleNamespace(total=64 * GB, available=50 * GB))

    def read(mounts, groups, files):
        tree = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
        for name, text in (tree | {"proc/self/mountinfo": mounts, "proc/self/cgroup": groups}).items():
            if text is not None:
                (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
                (tmp_path / name).write_text(f"{text}\n")
        memory = machine.memory_limit, machine.total_memory, machine.available_memory
        return machine.available_cores(tmp_path), *((ask(tmp_path) or 0) / GB for ask in memory)

    return read


@pytest.mark.parametrize(
    ("mounts", "groups", "files"),
    [
        (None, None, {}),
        ("nonsense", "nonsense", {}),
        (V2, "0::/a", {"a/cpu.max": "max 100000", "a/memory.max": "max"}),
        (V2, "0::/a", {"a/cpu.max": "5", "a/memory.max": "", "cpu.max": "1 0"}),
        (V2, "0::/a", {"a/cpu.max": "6400000 100000", "a/memory.max": 100 * GB, "b/memory.max": GB}),
        (
            V1.format(top="/"),
            "4:memory:/\n1:cpu,cpuacct:/\n0::/",
            {
                "cpu,cpuacct/cpu.cfs_quota_us": -1,
                "cpu,cpuacct/cpu.cfs_period_us": 100000,
                "memory/memory.limit_in_bytes": UNLIMITED,
            },
        ),
    ],
)
def test_with_no_tighter_limit_the_host_counts(limits, mounts, groups, files):
    assert limits(mounts, groups, files) == (16, 0, 64, 50)


@pytest.mark.parametrize(("quota", "cores"), [(20000, 1), (250000, 2), (400000, 4)])
def test_a_container_of_version_2(limits, quota, cores):
    statistics = f"anon {GB}\nfile {6 * GB}\nshmem {GB}\nactive_file {2 * GB}\ninactive_file {3 * GB}"
    files = {"cpu.max": f"{quota} 100000", "memory.max": 8 * GB, "memory.current": 7 * GB, "memory.stat": statistics}
    assert limits(V2, "0::/", files) == (cores, 8, 8, 6)


def test_an_outer_group_binds_and_its_other_members_count(limits):
    files = {
        "job/cpu.max": "300000 100000",
        "job/memory.max": 10 * GB,
        "job/memory.current": 9 * GB,
        "job/step/cpu.max": "800000 100000",
        "job/step/memory.high": 6 * GB,
        "job/step/memory.current": GB,
        "job/step/task/memory.max": "max",
    }
    assert limits(V2, "0::/job/step/task", files) == (3, 6, 6, 1)


@pytest.mark.parametrize(
    ("top", "path", "inner"),
    [("/", "/job", "job/"), ("/docker/x", "/docker/x", ""), ("/", "/docker/x", ""), ("/a\\040b", "/a b/c", "c/")],
)
def test_version_1_however_it_is_mounted(limits, top, path, inner):
    files = {
        f"cpu,cpuacct/{inner}cpu.cfs_quota_us": 100000,
        f"cpu,cpuacct/{inner}cpu.cfs_period_us": 50000,
        f"memory/{inner}memory.limit_in_bytes": 4 * GB,
        f"memory/{inner}memory.usage_in_bytes": 3 * GB,
        f"memory/{inner}memory.stat": f"inactive_file 0\ntotal_inactive_file {2 * GB}",
    }
    groups = f"4:memory:{path}\n3:cpuset:/other\n1:cpu,cpuacct:{path}\n0::/"
    assert limits(V1.format(top=top), groups, files) == (2, 4, 4, 3)


def test_version_1_tells_of_an_outer_limit_that_is_not_mounted(limits):
    files = {"memory/memory.limit_in_bytes": UNLIMITED, "memory/memory.stat": f"hierarchical_memory_limit {2 * GB}"}
    assert limits(V1.format(top="/pod/x"), "4:memory:/pod/x", files) == (16, 2, 2, 2)
