"""Writing measured tables into a page of the docs, between markers, so that its prose stays."""

import re
from pathlib import Path

DOCS = Path(__file__).parents[1] / "docs"


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def fill(page, name, text):
    path = DOCS / page
    pattern = re.compile(f"(<!-- {name} -->).*?(<!-- end -->)", re.DOTALL)
    filled, count = pattern.subn(
        lambda found: f"{found[1]}\n{text}\n{found[2]}", path.read_text("utf-8")
    )
    assert count == 1, f"{page} has no marker for {name}"
    path.write_text(filled, "utf-8")
    print(f"{text}\n")
