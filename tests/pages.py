"""The page's state and its actions, without a browser."""

import base64
import json

from components.actions import perform
from components.jobs.work import run_job


def sent(files):
    """As the upload box gives them, from text or bytes by name."""
    contents = [it if isinstance(it, bytes) else it.encode() for it in files.values()]
    return {
        "names": list(files),
        "contents": [f"data:,{base64.b64encode(it).decode()}" for it in contents],
    }


def table(header, *columns):
    return "\n".join([header, *(",".join(map(str, row)) for row in zip(*columns, strict=True))])


class Page:
    """It starts on the first example. With no cache, every file comes from the page's own."""

    def __init__(self):
        self.state = perform({"name": "first_example"}) | {"files": {}}

    def act(self, action, /, **arguments):
        changes = perform({"name": action, "arguments": arguments, "state": self.state})
        self.state |= changes | {"files": self.state["files"] | changes.get("files", {})}
        return changes

    def do(self, action, /, **arguments):
        changes = self.act(action, **arguments)
        assert "error" not in changes, changes["error"]
        return changes

    def drop(self, files, action="upload"):
        return self.act(action, **sent(files))

    def press(self, label):
        """A button of the open sheet."""
        (button,) = [
            it for it in _parts(self.state["sheet"]) if getattr(it, "children", 0) == label
        ]
        arguments = json.loads(getattr(button, "data-arguments"))
        return self.do(getattr(button, "data-action"), **arguments)

    def reread(self, **options):
        reader = self.do("preview")["reader"]
        return self.do("reread", reader=reader | {"options": reader["options"] | options})

    def run(self, name="Run 1"):
        """The run, as the page records it."""
        state = self.state
        request = {"number": 1, "profile": state["profile"], "settings": state["settings"]}
        result = run_job(lambda _: None, request)["result"] | {"profile": state["profile"]}
        used = {"site": state["site"]["id"], "subset": state["subset"], "origin": state["origin"]}
        dataset = self.dataset | {"subsets": []}
        return {"id": name, "name": name, "dataset": dataset, "result": result, **used}

    def report(self, *runs):
        """What follows the script that draws its figures."""
        text = self.do("write_report", runs=runs or [self.state["run"]])["download"]["text"]
        return text.split("</head>")[-1]

    def restore(self, run):
        self.state["run"] = run
        return self.do("restore")

    @property
    def dataset(self):
        shown, datasets = self.state["subset"], self.state["site"]["datasets"]
        return next(it for it in datasets if shown in [own["id"] for own in it["subsets"]])

    @property
    def subsets(self):
        datasets = self.state["site"]["datasets"]
        return {own["name"]: own["id"] for it in datasets for own in it["subsets"]}

    @property
    def fieldwork(self):
        return self.state["origin"]["fieldwork"]

    @property
    def excluded(self):
        """The anomalies of the excluded stations on show."""
        return [self.state["profile"]["g"][at] for at in self.state["settings"]["fit"]["excluded"]]


def _parts(node):
    yield node
    children = node if isinstance(node, list) else getattr(node, "children", None)
    if children is not None and not isinstance(children, str):
        for child in children if isinstance(children, list) else [children]:
            yield from _parts(child)
