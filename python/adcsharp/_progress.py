"""Shows what the engine reports: log lines by PySCF's verbosity levels, warnings, and the progress of long steps."""
import sys
from dataclasses import dataclass
from time import monotonic
from typing import Any, TextIO

from ._backend._callbacks import LOG, PROGRESS, Event
from ._errors import AdcWarning, warn

_WARNING, NOTE = 2, 3

# Seconds that a step runs before it gets a bar, and between two of its lines in a log file.
_BAR_DELAY = 1.5
_LINE_INTERVAL = 30.0


@dataclass
class _RunningStep:
    name: str
    done: int
    total: int
    started: float
    last_line: float
    bar: Any = None


class Reporter:
    """One calculation's log."""

    def __init__(self) -> None:
        self.verbose = 0
        self.stdout: TextIO | None = None
        self._steps: dict[str, _RunningStep] = {}

    @property
    def _stream(self) -> TextIO | None:
        """Looked up each time, to follow a redirection of sys.stdout, which may itself be None."""
        return sys.stdout if self.stdout is None else self.stdout

    def serve(self, address: int) -> None:
        event = Event.from_address(address)
        if event.kind == LOG:
            self.log(event.level, event.text.decode(errors="replace"))
        elif event.kind == PROGRESS:
            self.progress(event.text.decode(errors="replace"), event.done, event.total)
        else:
            self.refresh()

    def log(self, level: int, message: str) -> None:
        if level <= _WARNING:
            self.warn(message)
        elif level <= self.verbose:
            self._write(message)

    def warn(self, message: str, category: type[Warning] = AdcWarning) -> None:
        # On a screen Python's own warning is enough; a log file must have it too.
        if self.verbose >= _WARNING and not self._on_screen():
            self._write(f"WARN: {message}")
        warn(message, category)

    def progress(self, name: str, done: int, total: int) -> None:
        if self.verbose < NOTE:
            return
        if done >= total:
            self._end(name)
            return
        if name in self._steps and done < self._steps[name].done:
            self._end(name)
        step = self._steps.setdefault(name, _RunningStep(name, done, total, monotonic(), monotonic()))
        step.done, step.total = done, total
        self._show(step)

    def refresh(self) -> None:
        """Keep the clock running while one part of a step takes long."""
        if self._steps:
            self._show(next(reversed(self._steps.values())))

    def finish(self) -> None:
        for name in reversed(list(self._steps)):
            self._end(name)

    def _show(self, step: _RunningStep) -> None:
        now = monotonic()
        if step.bar is None and now - step.started >= _BAR_DELAY and self._on_screen():
            step.bar = self._new_bar(step)
        if step.bar is not None:
            step.bar.total = step.total
            step.bar.update(step.done - step.bar.n)
        elif now - step.last_line >= _LINE_INTERVAL:
            step.last_line = now
            self._write(f"{step.name}: {step.done} of {step.total} after {now - step.started:.0f} s")

    def _end(self, name: str) -> None:
        step = self._steps.pop(name, None)
        if step is not None and step.bar is not None:
            step.bar.close()

    def _new_bar(self, step: _RunningStep) -> Any:
        from tqdm import tqdm
        return tqdm(desc=step.name, initial=step.done, total=step.total, file=self._stream, leave=False, miniters=0,
                    bar_format="{l_bar}{bar}| {n_fmt}/{total_fmt} [{elapsed}<{remaining}]", dynamic_ncols=True)

    def _on_screen(self) -> bool:
        stream = self._stream
        in_notebook = type(stream).__module__.startswith("ipykernel")
        return in_notebook or bool(getattr(stream, "isatty", bool)())

    def _write(self, line: str) -> None:
        stream = self._stream
        if stream is None:
            return
        bar = next((step.bar for step in self._steps.values() if step.bar is not None), None)
        if bar is None:
            stream.write(line + "\n")
        else:
            bar.write(line, file=stream)
        # A job that is killed keeps its log.
        getattr(stream, "flush", bool)()
