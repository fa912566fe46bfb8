"""Write README.md and its picture from nbs/index.ipynb. With --check, only compare."""

import re
import sys
from base64 import b64decode
from collections.abc import Iterator
from pathlib import Path

import nbformat

ROOT = Path(__file__).resolve().parent.parent
PICTURE = "nbs/images/cutoffs.png"
CAPTION = "The two cutoffs close in as units arrive, and sampling stops when they meet"


def blocks(files: dict[str, bytes]) -> Iterator[str]:
    for cell in nbformat.read(ROOT / "nbs" / "index.ipynb", 4).cells:
        if cell.cell_type == "markdown":
            yield cell.source
            continue
        if not re.search(r"#\| *(hide|echo: false)", cell.source):
            yield f"```python\n{cell.source}\n```"
        for output in cell.outputs:
            data = output.get("data", {})
            if "image/png" in data:
                files[PICTURE] = b64decode(data["image/png"])
                yield f"![{CAPTION}]({PICTURE})"
            else:
                yield data.get("text/markdown") or f"```text\n{output['text'].rstrip()}\n```"


def main() -> None:
    files: dict[str, bytes] = {}
    text = re.sub(r"\]\(([\w/]+\.ipynb)", r"](nbs/\1", "\n\n".join(blocks(files)))
    files["README.md"] = (
        f"<!-- Made from nbs/index.ipynb by tools/build_readme.py. -->\n\n{text}\n".encode()
    )
    for name, content in files.items():
        if "--check" not in sys.argv:
            (ROOT / name).write_bytes(content)
        elif (ROOT / name).read_bytes() != content:
            sys.exit(f"{name} is out of step; run python tools/build_readme.py")
    print("in step")


if __name__ == "__main__":
    main()
