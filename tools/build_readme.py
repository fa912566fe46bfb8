"""Write README.md and its picture from nbs/index.ipynb. With --check, only compare."""

import json
import re
import sys
from base64 import b64decode
from collections.abc import Iterator
from pathlib import Path

import nbformat

ROOT = Path(__file__).resolve().parent.parent
PICTURE = "nbs/overview.png"


def blocks(cells: list[nbformat.NotebookNode]) -> Iterator[str]:
    for cell in cells:
        if cell.cell_type == "markdown":
            yield cell.source
            continue
        if not re.search(r"#\| *(hide|echo: false)", cell.source):
            yield f"```python\n{cell.source}\n```"
        for output in cell.outputs:
            data = output.get("data", {})
            if "image/png" in data:
                alt = json.loads(re.search(r"fig-alt: (.*)", cell.source)[1])
                yield f"![{alt}]({PICTURE})"
                continue
            text = data.get("text/plain") or output["text"]
            yield data.get("text/markdown") or f"```text\n{text.rstrip()}\n```"


def contents() -> dict[str, bytes]:
    cells = nbformat.read(ROOT / "nbs" / "index.ipynb", 4).cells
    text = re.sub(r"\]\(([\w/]+\.ipynb)", r"](nbs/\1", "\n\n".join(blocks(cells)))
    outputs = [output.get("data", {}) for cell in cells for output in cell.get("outputs", [])]
    (picture,) = (data["image/png"] for data in outputs if "image/png" in data)
    origin = "<!-- Made from nbs/index.ipynb by tools/build_readme.py. -->"
    return {"README.md": f"{origin}\n\n{text}\n".encode(), PICTURE: b64decode(picture)}


def main() -> None:
    for name, content in contents().items():
        if "--check" not in sys.argv:
            (ROOT / name).write_bytes(content)
        elif (ROOT / name).read_bytes() != content:
            sys.exit(f"{name} is out of step; run python tools/build_readme.py")
    print("in step")


if __name__ == "__main__":
    main()
