import math
import os

import pytest

from creditfilter_service import cores
from creditfilter_service.settings import StartError, read_settings

V2 = "30 23 0:26 {root} {folder} rw,nosuid shared:4 - cgroup2 cgroup2 rw,nsdelegate"
V1 = "35 25 0:30 {root} {folder} rw,nosuid shared:9 - cgroup cgroup rw,cpu,cpuacct"
UNIT = "/system.slice/creditfilter.service"


def v1(folder, quota):
    return {f"{folder}/cpu.cfs_quota_us": quota, f"{folder}/cpu.cfs_period_us": 100_000}


@pytest.mark.parametrize(
    ("groups", "mount", "root", "files", "expected"),
    [
        ("0::/", V2, "/", {"/cpu.max": "150000 100000"}, 1.5),
        ("0::/", V2, "/", {"/cpu.max": "max 100000"}, math.inf),
        (f"0::{UNIT}", V2, "/", {f"{UNIT}/cpu.max": "50000 50000"}, 1),
        (
            f"0::{UNIT}",
            V2,
            "/",
            {f"{UNIT}/cpu.max": "800000 100000", "/system.slice/cpu.max": "200000 100000"},
            2,
        ),
        ("5:cpuset:/x\n4:cpu,cpuacct:/docker/a", V1, "/docker/a", v1("", 50_000), 0.5),
        (f"4:cpu,cpuacct:{UNIT}\n0::/", V1, "/", v1(UNIT, -1) | v1("/system.slice", 300_000), 3),
        ("4:cpu,cpuacct:/", V1, "/", v1("", -1) | v1("/other.slice", 100_000), math.inf),
        ("4:cpu,cpuacct:/", V1, "/kubepods/a", v1("", 400_000), 4),
        ("nonsense", V2, "/", {}, math.inf),
    ],
    ids=["v2", "none", "unit", "slice", "v1", "v1 slice", "v1 none", "v1 namespace", "unreadable"],
)
def test_the_tightest_cpu_quota_counts(tmp_path, groups, mount, root, files, expected):
    folder = tmp_path / "control groups"
    for name, text in files.items():
        (path := folder / name.lstrip("/")).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(f"{text}\n")
    (tmp_path / "cgroup").write_text(groups + "\n")
    mount = mount.format(root=root, folder=str(folder).replace(" ", r"\040"))
    (tmp_path / "mountinfo").write_text(f"23 1 8:1 / / rw - ext4 /dev/sda1 rw\n{mount}\n")
    assert cores.cpu_quota(tmp_path) == expected


@pytest.mark.parametrize(("quota", "workers"), [(0.2, 1), (1, 1), (2.5, 3), (math.inf, 64)])
def test_the_default_worker_count_keeps_to_the_quota(monkeypatch, quota, workers):
    monkeypatch.delenv("CREDITFILTER_WORKERS", raising=False)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64))
    monkeypatch.setattr(cores, "cpu_quota", lambda: quota)
    assert read_settings().workers == workers


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("ALLOWED_ORIGINS", "desk.example"),
        ("ALLOWED_ORIGINS", "https://desk.example/page"),
        ("ALLOWED_HOSTS", "desk.example:80"),
        ("ROOT_PATH", "https://desk.example/risk"),
        ("ROOT_PATH", "/v1"),
        ("COEFFICIENTS_FILE", "no-such-file.json"),
    ],
)
def test_a_bad_value_is_named(monkeypatch, name, value):
    monkeypatch.setenv(f"CREDITFILTER_{name}", value)
    with pytest.raises(StartError, match=f"^CREDITFILTER_{name}: "):
        read_settings()


def test_a_misspelt_variable_is_warned_of_with_the_nearest_name(start_service):
    env = {"CREDIT_FILTER_WORKERS": "1", "creditfilter_max_tenors": "9"}
    service = start_service(api_key="secret", env=env)
    assert [entry["message"] for entry in service.log() if entry["level"] == "warning"] == [
        "CREDITFILTER_API_KEY is no setting, and is ignored. The nearest is CREDITFILTER_API_KEYS.",
        "CREDIT_FILTER_WORKERS is no setting, and is ignored. The nearest is CREDITFILTER_WORKERS.",
    ]
    assert "secret" not in service.log_file.read_text()
