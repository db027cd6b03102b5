"""The dashboard. `python app.py` serves it, and `app:server` is its WSGI entry."""

import sys

if __name__ == "__main__":
    from cli import run

    # The command applies its options, and then imports this module by name.
    run(["serve", *sys.argv[1:]])
elif __name__ != "__mp_main__":  # A spawned worker imports this file too, and needs no app.
    from components.config import Config
    from components.jobs.managers import create_manager
    from components.server import create_app

    config = Config.from_environment()
    manager = create_manager(config)
    app = create_app(config, manager)
    server = app.server
