"""Building the contestants, and measuring one as a process."""

import os
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / "target" / "compare"


@dataclass
class Cost:
    seconds: float
    mebibytes: float


def measure(command: list[str]) -> Cost:
    """Wall time and peak resident memory."""
    start = time.perf_counter()
    process = subprocess.Popen(command, stderr=subprocess.PIPE)
    messages = process.stderr.read().decode() if process.stderr else ""
    _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        sys.exit(f"{command[0]} failed:\n{messages}")
    return Cost(time.perf_counter() - start, usage.ru_maxrss / 1024)


def prepare(packages: list[str]) -> tuple[str, str]:
    """Returns our binary, and a Python that has the rivals."""
    subprocess.run(["cargo", "build", "--release", "--quiet"], cwd=ROOT, check=True)
    python = str(VENV / "bin" / "python")
    subprocess.run([sys.executable, "-m", "venv", VENV], check=True)
    subprocess.run([python, "-m", "pip", "install", "-q", *packages], check=True)
    return str(ROOT / "target" / "release" / "eap-gpu"), python
