"""Real servers on loopback, and a client that speaks to one as the page does."""

import json
import os
import random
import secrets
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
import requests

ROOT = Path(__file__).parents[1]
# Seconds. Every wait ends as soon as its condition holds; this only keeps a fault from hanging.
PATIENCE = float(os.environ.get("GRAVFIT_TEST_PATIENCE", 300))


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_for(condition, seconds=PATIENCE):
    deadline = time.monotonic() + seconds
    while not (answer := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.05)
    return answer


def loopback():
    """A session that no proxy setting can send elsewhere."""
    session = requests.Session()
    session.trust_env = False
    return session


class Process:
    """A command that this code started, with its children."""

    def __init__(self, command, folder, **environment):
        self.command, self.folder = command, Path(folder)
        self.environment = os.environ | {
            "GRAVFIT_CACHE_DIR": str(self.folder / "cache"),
            # Nothing listens there, so no test can reach the real host of the field data.
            "GRAVFIT_FIELD_URL": f"http://127.0.0.1:{free_port()}",
            "GRAVFIT_JOBS": "2",
            "no_proxy": "127.0.0.1",
        }
        self.environment |= {f"GRAVFIT_{k.upper()}": str(v) for k, v in environment.items()}
        self.log = self.folder / f"{free_port()}.log"

    def start(self):
        with self.log.open("a") as log:
            self.process = subprocess.Popen(
                self.command, cwd=self.folder, env=self.environment, stdout=log, stderr=log
            )
        return self

    def family(self):
        parent = psutil.Process(self.process.pid)
        return [parent, *parent.children(recursive=True)]

    def kill(self):
        if self.process.poll() is None:
            for member in self.family():
                with suppress(psutil.NoSuchProcess):
                    member.kill()
        self.process.wait()

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.kill()


GRAVFIT = [sys.executable, str(ROOT / "__main__.py")]


class Server(Process):
    def __init__(self, folder, command=None, **environment):
        port = free_port()
        self.url = f"http://127.0.0.1:{port}/"
        command = [part.replace("PORT", str(port)) for part in command or []]
        serve = [*GRAVFIT, "--no-browser", "--port", str(port)]
        super().__init__(command or serve, folder, **environment)

    def start(self):
        super().start()
        wait_for(self.health)
        return self

    def health(self):
        assert self.process.poll() is None, self.log.read_text()
        with suppress(requests.ConnectionError):
            return loopback().get(f"{self.url}health", timeout=PATIENCE).json()

    def workers(self):
        return [p for p in self.family()[1:] if "spawn_main" in " ".join(p.cmdline())]


def worker(folder, redis_url, **environment):
    return Process([*GRAVFIT, "worker"], folder, redis_url=redis_url, **environment)


@contextmanager
def redis_server(folder, certificate=None):
    assert shutil.which("redis-server"), "redis-server is missing; `make test` installs it"
    port = free_port()
    command = ["redis-server", "--bind", "127.0.0.1", "--port", str(port), "--save", ""]
    if certificate:
        command += ["--port", "0", "--tls-port", str(port), "--tls-auth-clients", "no"]
        command += ["--tls-cert-file", certificate, "--tls-key-file", certificate]

    def listening():
        with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
            return True

    with Process(command, folder) as process:
        wait_for(listening)
        process.url = f"redis{'s' if certificate else ''}://127.0.0.1:{port}/0"
        yield process


class Tab:
    """One page load. It starts runs and polls them through Dash's own protocol."""

    def __init__(self, url, password=None):
        self.url, self.number, self.actions, self.session = url, 0, 0, loopback()
        self.refusals = 0
        self.session.auth = ("student", password) if password else None
        page = self.session.get(url, timeout=PATIENCE).text
        config = page.split('id="_dash-config" type="application/json">')[1].split("</script>")[0]
        self.end_id = json.loads(config)["end_id"]

    def _job(self, value, **handles):
        body = {
            "output": "outcome.data",
            "outputs": {"id": "outcome", "property": "data"},
            "inputs": [{"id": "request", "property": "data", "value": value}],
            "changedPropIds": ["request.data"],
        }
        response = self.session.post(
            f"{self.url}_dash-update-component",
            params={"endId": self.end_id, **handles},
            json=body,
            timeout=PATIENCE,
        )
        response.raise_for_status()
        return response.json() if response.content else {}

    def start(self, profile, task="run", **settings):
        self.number += 1
        request = {"number": self.number, "task": task, "profile": profile.to_dict()}
        answer = self._job(request | {"settings": settings})
        return {"cacheKey": answer["cacheKey"], "job": answer["job"]}

    def poll(self, job):
        """The progress and the outcome; either may be empty."""
        answer = self._job(None, **job)
        outcome = answer.get("response", {}).get("outcome", {}).get("data")
        return answer.get("progress", {}).get("news.data") or {}, outcome

    def stage(self, job, words):
        return wait_for(lambda: words in (stage := self.poll(job)[0].get("stage", "")) and stage)

    def outcome(self, job):
        def polled():
            news, outcome = self.poll(job)
            time.sleep(0 if outcome else max(news.get("pause", 0), 0.03))
            return outcome

        return wait_for(polled)

    def run(self, profile, **settings):
        """One click on Run. Like the page, it tries again while the queue is full."""
        for refusals in range(1, int(PATIENCE)):
            if not (outcome := self.outcome(self.start(profile, **settings))).get("busy"):
                break
            self.refusals += 1
            time.sleep(min(refusals, 5) * (0.5 + random.random()))
        return outcome

    def stop(self):
        self.session.post(f"{self.url}_stop", params={"endId": self.end_id, "number": self.number})

    def act(self, name, state=None, **arguments):
        action = {"name": name, "arguments": arguments, "state": state or {}}
        return self.answer(self.ask(action))

    def ask(self, action, again=False):
        self.actions += not again
        return self._action("POST", json=action)

    def answer(self, response):
        """Follow an action that has gone to a worker."""
        while response.status_code == 202:
            time.sleep(0.05)
            response = self._action("GET")
        return response.json()

    def _action(self, method, **body):
        ticket = {"endId": f"{self.end_id}actions", "number": self.actions}
        address = f"{self.url}_action"
        return self.session.request(method, address, params=ticket, timeout=PATIENCE, **body)

    def send(self, content):
        """Stream a file, and return what stands for it in an action."""
        token = secrets.token_hex(16)
        address = f"{self.url}_upload?token={token}"
        self.session.post(address, data=content, timeout=PATIENCE).raise_for_status()
        return f"upload:{token}"
