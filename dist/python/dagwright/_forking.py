"""The loop of a warm interpreter that forks once for each task.

The supervisor writes one JSON line for each task to descriptor 3. The answer is `PID` when the
child has started, and `PID CODE` when it has ended.
"""

from __future__ import annotations

import contextlib
import json
import mmap
import os
import resource
import select
import signal
import sys
import time
from collections.abc import Callable
from typing import Any, NoReturn

CONTROL = 3
# Linux's number for it. Python has no name for this limit.
RLIMIT_LOCKS = 10


class _Chosen(Exception):
    """Carries a child, with its request, out of the server's loop."""


# In a child: its pid, and the byte that it shares with the server.
_own_notice: list[tuple[int, mmap.mmap]] = []
# Most of a task's variables are the server's already, and setting one is slow.
_server_env: dict[str, str] = {}


def serve(while_spare: Callable[[], None] = lambda: None) -> dict[str, Any] | None:
    """Returns in each child, with its request, and in the server when there is no more to do."""
    _server_env.update(os.environ)
    try:
        _Server(while_spare).serve()
    except _Chosen as chosen:
        request: dict[str, Any] = json.loads(chosen.args[0])
        return request
    return None


class _Server:
    """The next child is forked while the last one works, since that takes 10 ms once Airflow is loaded."""

    def __init__(self, while_spare: Callable[[], None]) -> None:
        self.while_spare = while_spare
        self.wake_read, self.wake_write = os.pipe()
        os.set_blocking(self.wake_write, False)
        signal.signal(signal.SIGCHLD, lambda *_: None)
        signal.set_wakeup_fd(self.wake_write)
        self.working: dict[int, mmap.mmap] = {}
        self.fork_spare()

    def serve(self) -> None:
        sources, unread = [CONTROL, self.wake_read], b""
        while CONTROL in sources or self.working:
            ready = select.select(sources, [], [])[0]
            if self.wake_read in ready:
                os.read(self.wake_read, 4096)
                self.reap()
            if CONTROL not in ready:
                continue
            chunk = os.read(CONTROL, 1 << 16)
            if not chunk:
                sources.remove(CONTROL)
            *lines, unread = (unread + chunk).split(b"\n")
            for line in lines:
                self.start(line)
        os.close(self.spare_pipe)
        with contextlib.suppress(ChildProcessError):
            os.waitpid(self.spare, 0)

    def start(self, request: bytes) -> None:
        while not self.hand_over(request):
            self.fork_spare()
        self.working[self.spare] = self.spare_notice
        os.write(CONTROL, b"%d\n" % self.spare)
        self.fork_spare()

    def hand_over(self, request: bytes) -> bool:
        try:
            with open(self.spare_pipe, "wb") as pipe:
                pipe.write(request)
        except BrokenPipeError:
            # Something has killed the spare.
            return False
        return True

    def fork_spare(self) -> None:
        source, self.spare_pipe = os.pipe()
        self.spare_notice = mmap.mmap(-1, 1)
        self.spare = os.fork()
        # Both sides make the group, so it exists whichever runs first.
        with contextlib.suppress(OSError):
            os.setpgid(self.spare, self.spare)
        if self.spare != 0:
            os.close(source)
            return
        signal.set_wakeup_fd(-1)
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        for descriptor in (CONTROL, self.wake_read, self.wake_write, self.spare_pipe):
            os.close(descriptor)
        if not select.select([source], [], [], 0)[0]:
            # A spare that died of this would be forked again without end.
            with contextlib.suppress(Exception):
                self.while_spare()
        with open(source, "rb") as pipe:
            request = pipe.read()
        if not request:
            os._exit(0)
        _own_notice.append((os.getpid(), self.spare_notice))
        raise _Chosen(request)

    def reap(self) -> None:
        with contextlib.suppress(ChildProcessError):
            while (ended := os.waitpid(-1, os.WNOHANG))[0]:
                if ended[0] in self.working:
                    code = os.waitstatus_to_exitcode(ended[1])
                    self.report(ended[0], code if code >= 0 else 128 - code)
        for pid in [pid for pid, notice in self.working.items() if notice[0]]:
            self.report(pid, 0)

    def report(self, pid: int, code: int) -> None:
        del self.working[pid]
        os.write(CONTROL, b"%d %d\n" % (pid, code))


def leave(code: int, known_threads: int) -> NoReturn:
    """Ends a child. Freeing a large one's memory takes 10 ms, which the next task need not wait for."""
    pid, notice = _own_notice[0]
    with contextlib.suppress(OSError):
        if code == 0 and pid == os.getpid() and len(os.listdir("/proc/self/task")) <= known_threads:
            # The kernel would release its locks and ports only after its memory.
            os.closerange(0, max(map(int, os.listdir("/proc/self/fd"))) + 1)
            notice[0] = 1
            os.kill(os.getppid(), signal.SIGCHLD)
    os._exit(code)


def become_task(request: dict[str, Any]) -> None:
    env, output, mark = request["env"], request["output"], request["mark"]
    if sys.platform == "linux":
        # All that the task starts inherits this limit, and the supervisor finds it by that.
        with contextlib.suppress(OSError, ValueError, OverflowError):
            resource.setrlimit(RLIMIT_LOCKS, (int(mark), resource.getrlimit(RLIMIT_LOCKS)[1]))
    pipe = os.open(output, os.O_WRONLY)
    for descriptor, name in ((1, "stdout"), (2, "stderr")):
        os.dup2(pipe, descriptor)
        stream = os.fdopen(descriptor, "w", buffering=1, encoding="utf-8", errors="backslashreplace", closefd=False)
        setattr(sys, name, stream)
        setattr(sys, f"__{name}__", stream)
    os.close(pipe)
    for name in _server_env.keys() - env.keys():
        del os.environ[name]
    os.environ.update(env.items() - _server_env.items())
    time.tzset()
