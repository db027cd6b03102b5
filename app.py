"""The dashboard. `python app.py` serves it, and `app:server` is its WSGI entry."""

import sys

if __name__ == "__main__":
    from cli import run

    run(["serve", *sys.argv[1:]])
elif __name__ != "__mp_main__":  # A spawned worker imports this file too, and needs no app.
    from components.application import create_app, create_manager
    from components.config import Config

    config = Config.from_environment()
    app = create_app(config, create_manager(config))
    server = app.server
