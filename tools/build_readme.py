"""Write README.md from nbs/index.ipynb. With --check, only compare."""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

import nbformat

ROOT = Path(__file__).resolve().parent.parent


def blocks() -> Iterator[str]:
    for cell in nbformat.read(ROOT / "nbs" / "index.ipynb", 4).cells:
        if cell.cell_type == "markdown":
            yield cell.source
            continue
        if not re.search(r"#\| *(hide|echo: false)", cell.source):
            yield f"```python\n{cell.source}\n```"
        for output in cell.outputs:
            data = output.get("data", {})
            text = data.get("text/plain") or output["text"]
            yield data.get("text/markdown") or f"```text\n{text.rstrip()}\n```"


def main() -> None:
    text = re.sub(r"\]\(([\w/]+\.ipynb)", r"](nbs/\1", "\n\n".join(blocks()))
    content = f"<!-- Made from nbs/index.ipynb by tools/build_readme.py. -->\n\n{text}\n".encode()
    if "--check" not in sys.argv:
        (ROOT / "README.md").write_bytes(content)
    elif (ROOT / "README.md").read_bytes() != content:
        sys.exit("README.md is out of step; run python tools/build_readme.py")
    print("in step")


if __name__ == "__main__":
    main()
