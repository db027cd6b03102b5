"""The dashboard. `python app.py` serves it, and `app:server` is its WSGI entry."""

import sys

if __name__ == "__main__":
    from cli import run

    run(["serve", *sys.argv[1:]])
elif __name__ != "__mp_main__":  # A spawned worker imports this file too, and needs no app.
    from components.application import Application

    app = Application.from_environment().app
    server = app.server
