"""The dashboard, put together from the environment's settings."""

from dataclasses import dataclass

from dash import Dash

from core.base import InputError

from .config import Config
from .jobs.managers import Manager
from .server import create_app


@dataclass(frozen=True)
class Application:
    config: Config
    manager: Manager
    app: Dash

    @classmethod
    def from_environment(cls) -> "Application":
        config = Config.from_environment()
        manager = _create_manager(config)
        return cls(config, manager, create_app(config, manager))


def _create_manager(config: Config) -> Manager:
    if not config.redis_url:
        from .jobs.local import LocalManager

        return LocalManager(config)
    try:
        from .jobs.remote import RemoteManager
    except ImportError:
        raise InputError("A Redis URL needs gravfit installed with its [redis] extra.") from None
    return RemoteManager(config)
