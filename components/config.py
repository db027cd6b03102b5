"""How the server is set up. Each field is read from the variable GRAVFIT_<NAME>."""

import os
from typing import Self

from pydantic import Field, field_validator

from core.base import Record

# Without them, a Redis that has frozen holds a request for ever.
REDIS_TIMEOUTS = {"socket_timeout": 5, "socket_connect_timeout": 2}


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Config(Record):
    password: str | None = None
    prefix: str = Field("/", pattern=r"^[\w./~-]*$")
    redis_url: str | None = Field(None, pattern=r"^rediss?://")
    jobs: int = Field(default_factory=_cores, ge=1)
    # A place for everyone in a large lecture hall.
    queue: int = Field(500, ge=0)
    time_limit: float = Field(300, gt=0)
    # Minutes rather than seconds, because browsers slow the polling of hidden tabs.
    abandon_after: float = Field(180, gt=0)

    @field_validator("prefix")
    @classmethod
    def _between_slashes(cls, prefix: str) -> str:
        return f"/{prefix.strip('/')}/".replace("//", "/")

    @field_validator("redis_url")
    @classmethod
    def _checking_certificates(cls, url: str | None) -> str | None:
        """Left unsaid, Celery's back end refuses the address and its broker checks nothing."""
        if url and url.startswith("rediss:") and "ssl_cert_reqs=" not in url:
            return f"{url}{'&' if '?' in url else '?'}ssl_cert_reqs=required"
        return url

    @classmethod
    def from_environment(cls) -> Self:
        given = {name: os.environ.get(f"GRAVFIT_{name.upper()}") for name in cls.model_fields}
        return cls.from_dict({name: value for name, value in given.items() if value})
