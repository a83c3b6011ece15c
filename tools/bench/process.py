"""Runs one command under a time limit, and measures it."""

import os
import select
import signal
import subprocess
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

MEMORY_LIMIT_BYTES = 8 << 30


@dataclass(frozen=True)
class Measurement:
    # `None` if the time ran out.
    status: int | None
    output: str
    errors: str
    # On the wall clock.
    seconds: float
    # Of the largest process, which may be a compiler that the command started.
    peak_mib: float
    # Of the command and all that it started.
    cpu_seconds: float


def confined(command: Sequence[str], core: int) -> list[str]:
    return ["prlimit", f"--data={MEMORY_LIMIT_BYTES}", "taskset", "-c", str(core), *command]


def measure(command: Sequence[str], limit: float) -> Measurement:
    with (
        tempfile.TemporaryDirectory(prefix="llkind-bench-") as folder,
        tempfile.TemporaryFile("w+", errors="replace") as output,
        tempfile.TemporaryFile("w+", errors="replace") as errors,
    ):
        start = time.perf_counter()
        process = subprocess.Popen(
            command,
            cwd=folder,
            env={**os.environ, "TMPDIR": folder},
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=errors,
            start_new_session=True,
        )
        handle = os.pidfd_open(process.pid)
        try:
            ended = bool(select.select([handle], [], [], limit)[0])
            seconds = time.perf_counter() - start
        finally:
            # Until it is waited for, its number is ours, even if it has ended.
            os.killpg(process.pid, signal.SIGKILL)
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
            os.close(handle)
        output.seek(0)
        errors.seek(0)
        code = process.returncode if ended else None
        peak_mib = usage.ru_maxrss / 1024
        cpu_seconds = usage.ru_utime + usage.ru_stime
        return Measurement(code, output.read(), errors.read(), seconds, peak_mib, cpu_seconds)


@contextmanager
def busy(core: int, count: int) -> Iterator[None]:
    """Keeps so many processes spinning on the core."""
    spin = confined(["sh", "-c", "while :; do :; done"], core)
    with ExitStack() as stack:
        for _ in range(count):
            stack.callback(stack.enter_context(subprocess.Popen(spin)).kill)
        yield
