"""The Dockerfile's own steps, replayed with no container engine, and run as a strict one would."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.release.serving import SHOW_COMPILING, assert_serves_everything, compiled_kernels
from tests.support.manual import ROOT

pytestmark = [
    pytest.mark.release,
    pytest.mark.skipif(
        not (shutil.which("bwrap") and shutil.which("redis-server")),
        reason="this needs bubblewrap and redis-server",
    ),
]


@pytest.fixture(scope="module")
def image(tmp_path_factory):
    """The folder that stands for /opt/creditfilter, and the image's variables."""
    folder, source = tmp_path_factory.mktemp("opt"), tmp_path_factory.mktemp("source")
    text = (ROOT / "Dockerfile").read_text().replace("\\\n", "")
    admitted = re.findall(r"^!(.+)", (ROOT / ".dockerignore").read_text(), re.MULTILINE)
    env = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    for line in text.replace("/opt/creditfilter", str(folder)).splitlines():
        step, _, rest = line.partition(" ")
        if step in ("ARG", "ENV"):
            env |= (pair.replace("$PATH", env["PATH"]).split("=") for pair in rest.split())
        elif step == "COPY" and not rest.startswith("--from"):
            for name in rest.split()[:-1]:
                assert name in admitted
                _copy(name, source)
        # This machine has its own Debian packages and users.
        elif step == "RUN" and not rest.startswith("apt-get"):
            subprocess.run(rest, shell=True, check=True, cwd=source, env=os.environ | env)
    return folder, env


def _copy(name, source):
    if (ROOT / name).is_dir():
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    else:
        shutil.copy(ROOT / name, source)


def as_another_user(folder, *, writable_tmp):
    """The command, with every file read-only, for a user with no name and no home."""
    temporary = ["--tmpfs", "/tmp", "--ro-bind", folder, folder] if writable_tmp else []
    user = ["--unshare-user", "--uid", "4242", "--gid", "4242", "--setenv", "HOME", "/"]
    mounts = ["--ro-bind", "/", "/", "--dev", "/dev", *temporary, "--chdir", "/"]
    return ["bwrap", "--die-with-parent", *user, *mounts, folder / "bin/creditfilter"]


def test_it_leaves_out_the_packaged_redis_server_and_any_user_can_read_it(image):
    folder, _ = image
    assert list(folder.glob("lib/*/site-packages/valkey*")) == []
    assert subprocess.check_output(["find", folder, "-mindepth", "1", "!", "-perm", "-o=r"]) == b""


@pytest.mark.parametrize("own_redis", [False, True], ids=["embedded Redis", "not even /tmp"])
def test_it_serves_from_a_read_only_root_without_compiling(
    image, start_service, start_redis, own_redis
):
    folder, env = image
    service = start_service(
        program=as_another_user(folder, writable_tmp=not own_redis),
        env=env | SHOW_COMPILING,
        data_dir="",
        redis_url=start_redis().url if own_redis else "",
    )
    assert_serves_everything(service.wait_until_ready())
    assert compiled_kernels(service) == []
    assert "compiling" not in [entry["event"] for entry in service.log()]
