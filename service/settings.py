"""Every setting. Each is read from the variable LOTKA_ plus its name in capitals."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Literal, Self

import msgspec
from click import ClickException
from msgspec import Meta, Struct, field
from platformdirs import user_data_path

from solvers.errors import suggest
from solvers.kinds import KINDS
from solvers.limits import Limits

Amount = Annotated[float, Meta(gt=0, le=1e9)]
AmountOrNone = Annotated[float, Meta(ge=0, le=1e9)]
Count = Annotated[int, Meta(ge=1)]

WARMABLE = [*KINDS, "distance"]


class SetupError(ClickException):
    """A setting or a database with which the service cannot start. The message says what to change."""


def usable_cores() -> int:
    """The cores that this process may use, within any quota of its container."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    try:
        quota, period = Path("/sys/fs/cgroup/cpu.max").read_text().split()
        return max(1, min(cores, round(int(quota) / int(period))))
    except (OSError, ValueError):
        return cores


def _split(text: str) -> list[str]:
    return [part.strip() for part in text.split(",") if part.strip()]


class Settings(Struct, frozen=True, kw_only=True):
    database_url: str = field(default_factory=lambda: f"sqlite:///{user_data_path('lotka') / 'lotka.sqlite3'}")
    queue: Literal["auto", "local", "cluster"] = "auto"
    workers: Count = field(default_factory=usable_cores)
    warm: str = "all"
    precompute: bool = True

    api_keys: str = ""
    rate_limit: AmountOrNone = 0
    max_queue: Count = 1000
    max_body_mb: Amount = 16
    max_work_seconds: Amount = Limits().work / 1e9
    max_memory_mb: Amount = Limits().memory / 1e6
    kill_after_seconds: Amount | None = None
    worker_memory_mb: Amount | None = None
    max_attempts: Count = 5

    wait_seconds: AmountOrNone = 10
    max_wait_seconds: AmountOrNone = 300
    drain_seconds: AmountOrNone = 5
    lease_seconds: Annotated[float, Meta(ge=1, le=1e9)] = 10
    memory_cache_mb: AmountOrNone = 64

    log_level: Literal["debug", "info", "warning", "error"] = "info"
    log_format: Literal["auto", "json", "text"] = "auto"

    @classmethod
    def from_environment(cls, environment: Mapping[str, str] = os.environ) -> Self:
        """An empty variable counts as unset."""
        values = {}
        for setting in msgspec.structs.fields(cls):
            variable = f"LOTKA_{setting.name.upper()}"
            if text := environment.get(variable, "").strip():
                try:
                    values[setting.name] = msgspec.convert(
                        text if setting.type is str else text.lower(), setting.type, strict=False
                    )
                except msgspec.ValidationError as error:
                    raise SetupError(f"{variable} cannot be '{text}': {error}.") from None
        return cls(**values)

    def __post_init__(self) -> None:
        if self.api_keys and not self.tokens:
            raise SetupError("LOTKA_API_KEYS is set but holds no key.")
        for name in self.warmed:
            if name not in WARMABLE:
                raise SetupError(f"LOTKA_WARM names no kind '{name}'. {suggest(name, [*WARMABLE, 'all', 'none'])}")

    def __repr__(self) -> str:
        """Keys and the database's password must not reach a log or a traceback."""
        return "Settings(...)"

    @property
    def tokens(self) -> list[str]:
        return _split(self.api_keys)

    @property
    def warmed(self) -> list[str]:
        return {"all": WARMABLE, "none": []}.get(self.warm, _split(self.warm))

    @property
    def limits(self) -> Limits:
        return Limits(work=self.max_work_seconds * 1e9, memory=self.max_memory_mb * 1e6)

    @property
    def time_cap(self) -> float:
        """Seconds after which a solver is killed. Work is only estimated, and the machine may be slow or busy."""
        return self.kill_after_seconds or max(10 * self.max_work_seconds, 120)

    @property
    def memory_cap(self) -> int:
        """Bytes that a solver may allocate beyond what it starts with."""
        return int(1e6 * (self.worker_memory_mb or 2 * self.max_memory_mb + 1000))

    @property
    def threads(self) -> int:
        """The most that a job may use. Each reserves up to 200 MB of addresses, which count towards the cap."""
        return min(self.workers, usable_cores(), 1 + int(max(self.memory_cap - self.limits.memory, 0) // 2e8))
