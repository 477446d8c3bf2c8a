"""Every setting. Each is read from `CREDITFILTER_` and its name in capitals."""

import difflib
import os
import re
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, ValidationError, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from creditfilter_service.cores import usable_cores as usable_cores
from creditfilter_service.logs import log

MEBIBYTE = 2**20
# Plain segments only, so that a prefix is safe in a header and cannot name another host.
PATH_PREFIX = re.compile(r"(/[\w~-][\w.~-]*)+", re.ASCII)
_PREFIX = "CREDITFILTER_"
_HOST = r"(?:[a-z0-9_.-]+|\[[0-9a-f:]+\])"


def user_cache_dir() -> Path:
    """This user's cache folder for creditfilter. It may not exist yet."""
    usual = "~/Library/Caches" if sys.platform == "darwin" else "~/.cache"
    # Unlike Path.expanduser, this does not raise for a user with no home.
    root = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser(usual)  # noqa: PTH111
    return Path(root, "creditfilter")


class Settings(BaseSettings):
    """docs/operations.md describes each field."""

    model_config = SettingsConfigDict(
        env_prefix=_PREFIX, env_ignore_empty=True, frozen=True, allow_inf_nan=False
    )

    redis_url: str | None = Field(default=None, repr=False)
    data_dir: Path = Field(default_factory=user_cache_dir)
    workers: int = Field(default_factory=usable_cores, ge=1, le=1024)
    log_requests: bool = True
    coefficients_file: Path | None = None

    api_keys: Annotated[tuple[str, ...], NoDecode] = Field(default=(), repr=False)
    requests_per_minute: int | None = Field(default=None, ge=1)
    allowed_origins: Annotated[tuple[str, ...], NoDecode] = ()
    allowed_hosts: Annotated[tuple[str, ...], NoDecode] = ()
    root_path: str = ""

    max_body_bytes: int = Field(default=32 * MEBIBYTE, ge=1024)
    max_unpacked_bytes: int = Field(default=32 * MEBIBYTE, ge=1024)
    max_nesting: int = Field(default=32, ge=8, le=128)
    max_observations: int = Field(default=100_000, ge=1)
    max_tenors: int = Field(default=5_000, ge=1)
    max_history_spreads: int = Field(default=2_000_000, ge=1)
    max_work: float | None = Field(default=None, gt=0)
    time_limit_seconds: float = Field(default=120.0, gt=0, le=86_400)
    queue_size: int = Field(default=256, ge=0)
    long_queue_size: int = Field(default=16, ge=0)

    # docs/jobs.md describes these.
    max_batch_items: int = Field(default=1_000, ge=1)
    max_batch_bytes: int = Field(default=128 * MEBIBYTE, ge=1024)
    max_batches: int = Field(default=32, ge=1)
    max_job_items: int = Field(default=50_000, ge=1)
    max_job_bytes: int = Field(default=2048 * MEBIBYTE, ge=1024)
    max_jobs: int = Field(default=1_000, ge=1)
    max_redis_bytes: int = Field(default=4096 * MEBIBYTE, ge=1)
    job_retention_seconds: int = Field(default=86_400, ge=1, le=10**9)
    job_lease_seconds: float = Field(default=5.0, ge=0.5, le=3600)
    run_jobs: bool = True

    redis_grid_bytes: int = Field(default=256 * MEBIBYTE, ge=0)
    worker_grid_bytes: int = Field(default=64 * MEBIBYTE, ge=0)
    grid_ttl_seconds: int = Field(default=7 * 86_400, ge=1, le=10**9)

    @property
    def work_budget(self) -> float:
        """`max_work`, or the library's default."""
        # Importing the core is slow, and `serve` starts its workers first.
        from creditfilter.hosting import DEFAULT_MAX_WORK

        return self.max_work or DEFAULT_MAX_WORK

    @field_validator("api_keys", mode="before")
    @classmethod
    def _split_keys(cls, keys: Any) -> Any:
        if not isinstance(keys, str):
            return keys
        if not (found := _split(keys)):
            raise ValueError("it holds no key; list keys with commas between them, or unset it")
        return found

    @field_validator("allowed_origins", mode="before")
    @classmethod
    def _spell_origins_as_browsers_do(cls, origins: Any) -> tuple[str, ...]:
        listed = [origin.lower().removesuffix("/") for origin in _split(origins)]
        if not all(re.fullmatch(rf"\*|[a-z+-]+://{_HOST}(:\d+)?", origin) for origin in listed):
            raise ValueError(
                "write each as https://HOST or http://HOST:PORT, with no path, and with commas "
                "between them; `*` alone allows every site"
            )
        return tuple(
            origin.removesuffix(":443" if origin.startswith("https:") else ":80")
            for origin in listed
        )

    @field_validator("allowed_hosts", mode="before")
    @classmethod
    def _are_host_names(cls, hosts: Any) -> tuple[str, ...]:
        listed = tuple(host.lower() for host in _split(hosts))
        if not all(re.fullmatch(_HOST, host) for host in listed):
            raise ValueError("list host names with commas between them, and no scheme or port")
        return listed

    @field_validator("root_path")
    @classmethod
    def _is_a_path_prefix(cls, prefix: str) -> str:
        prefix = f"/{prefix.strip('/')}".removesuffix("/")
        if prefix and not PATH_PREFIX.fullmatch(prefix):
            raise ValueError("write the path alone, such as /risk/credit")
        if prefix in ("/v1", "/docs", "/explorer"):
            raise ValueError("the service has a path of that name itself; choose another prefix")
        return prefix

    @field_validator("redis_url")
    @classmethod
    def _is_a_redis_url(cls, url: str | None) -> str | None:
        if url is None:
            return None
        from redis import ConnectionPool, RedisError

        try:
            # This checks the URL's options too, and does not connect.
            ConnectionPool.from_url(url).make_connection()
        except (ValueError, TypeError, RedisError):
            raise ValueError(
                "write it as redis://HOST:PORT/DB, rediss://... or unix:///PATH"
            ) from None
        return url

    @field_validator("data_dir")
    @classmethod
    def _make_absolute(cls, folder: Path) -> Path:
        return _absolute(folder)

    @field_validator("coefficients_file")
    @classmethod
    def _is_a_readable_file(cls, path: Path | None) -> Path | None:
        if path is None:
            return None
        path = _absolute(path)
        if not (os.access(path, os.R_OK) and path.is_file()):
            raise ValueError(
                "it names no readable file; give one that `make fit` wrote, or unset it"
            )
        return path


def _split(listed: str | Iterable[str]) -> tuple[str, ...]:
    parts = listed.split(",") if isinstance(listed, str) else listed
    return tuple(part.strip() for part in parts if part.strip())


def _absolute(path: Path) -> Path:
    return Path(os.path.expanduser(path)).resolve()  # noqa: PTH111


class StartError(Exception):
    """A command cannot start. The message says why and how to fix it."""


def read_settings() -> Settings:
    """The settings in the environment. Errors name the variable and never show its value."""
    _warn_of_unknown_variables()
    try:
        return Settings()
    except ValidationError as error:
        lines = (
            f"{_PREFIX}{str(item['loc'][0]).upper()}: {item['msg'].removeprefix('Value error, ')}"
            for item in error.errors()
        )
        raise StartError("\n".join(lines)) from None


def _warn_of_unknown_variables() -> None:
    # The last is read by `creditfilter portfolio --url`.
    known = [*(name.upper() for name in Settings.model_fields), "CLIENT_KEY"]
    for variable in sorted(os.environ):
        found = re.fullmatch("(CREDIT_?FILTER_)(.*)", variable.upper())
        if found and not (found[1] == _PREFIX and found[2] in known):
            (nearest,) = difflib.get_close_matches(found[2], known, n=1, cutoff=0)
            message = (
                f"{variable} is no setting, and is ignored. The nearest is {_PREFIX}{nearest}."
            )
            log("unknown_setting", message, level="warning")
