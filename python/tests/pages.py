"""Runs the code blocks of a page of the manual, as a reader would."""

import os
import re
import subprocess
import sys
from pathlib import Path
from typing import Any

BLOCK = re.compile(r"^```(python|sh|console)\n(.*?)^```", re.MULTILINE | re.DOTALL)


class Shell:
    """Runs commands with the binary and this Python on the path, each after the same prelude."""

    def __init__(self, binary: Path, prelude: str = "") -> None:
        folders = [str(binary.parent), str(Path(sys.executable).parent), os.environ["PATH"]]
        self.environment = os.environ | {"PATH": os.pathsep.join(folders)}
        self.prelude = prelude

    def run(self, script: str, *, should_fail: bool = False) -> str:
        done = subprocess.run(
            ["/bin/sh", "-e", "-c", f"{self.prelude}\n{script}"],
            env=self.environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            check=False,
        )
        assert (done.returncode != 0) == should_fail, f"$ {script}\n{done.stdout}"
        return done.stdout

    def replay(self, transcript: str) -> None:
        """Runs each command after a `$`, and compares its output with the lines below it."""
        for step in re.split(r"^\$ ", transcript, flags=re.MULTILINE)[1:]:
            command, shown = re.split(r"(?<!\\)\n", step, maxsplit=1)
            printed = self.run(command, should_fail=shown.startswith("error:"))
            assert is_shown_by(printed, shown), f"$ {command}\nprints\n{printed}\nand not\n{shown}"


def is_shown_by(printed: str, shown: str) -> bool:
    """`...` stands for any lines if it is alone on a line, and otherwise for any text within one."""
    lines = (
        r"(?:.*\n)*" if line == "..." else ".*".join(map(re.escape, line.split("..."))) + r"\n"
        for line in shown.splitlines()
    )
    return re.fullmatch("".join(lines), printed) is not None


def run_blocks(page: Path, shell: Shell | None) -> dict[str, Any]:
    """Runs the Python blocks in turn, and the others if there is a shell. It returns Python's variables."""
    text, names = page.read_text("utf-8"), {"__name__": "__main__"}
    for block in BLOCK.finditer(text):
        if block[1] == "python":
            # The blank lines make a traceback point into the page.
            code = compile("\n" * text.count("\n", 0, block.start(2)) + block[2], page, "exec")
            exec(code, names)  # noqa: S102
        elif shell is not None:
            (shell.run if block[1] == "sh" else shell.replay)(block[2])
    return names
