"""The tutorial as steps to follow. Its test follows them, and so does the script that makes its pictures."""

import re
import shlex
from pathlib import Path

PAGE = Path(__file__).parents[1] / "docs" / "tutorial.md"

_BLOCK = re.compile(r"([^\n]*)\n\n```(\w+)\n(.*?)```", re.DOTALL)


def follow(folder):
    """Writes each file into the folder when the page says to, and yields each command's words and its quoted output."""
    blocks = _BLOCK.findall(PAGE.read_text(encoding="utf-8"))
    for (before, language, text), after in zip(blocks, [*blocks[1:], None], strict=True):
        if language == "yaml":
            file = folder / re.search(r"`([^`]+)`:$", before)[1]
            file.parent.mkdir(parents=True, exist_ok=True)
            with file.open("a" if "to the end of" in before else "w", encoding="utf-8") as stream:
                stream.write(text)
        elif language == "sh":
            for line in text.splitlines():
                yield shlex.split(line), after[2] if after and after[1] == "text" else ""
