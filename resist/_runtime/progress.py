"""A one-line progress bar on standard error."""

import sys
import time

WIDTH = 24
REDRAW_SECONDS = 0.2


class ProgressBar:
    def __init__(self, label: str, total: int) -> None:
        self._label, self._total, self._done = label, max(total, 1), 0
        self._start = self._drawn = time.monotonic()
        self._draw("")

    def advance(self) -> None:
        self._done += 1
        now = time.monotonic()
        if now - self._drawn >= REDRAW_SECONDS:
            self._drawn = now
            left = (now - self._start) * (self._total - self._done) / self._done
            self._draw(f"{_clock(left)} left")

    def close(self) -> None:
        self._draw(f"in {_clock(time.monotonic() - self._start)}", end="\n")

    def _draw(self, note: str, end: str = "") -> None:
        fraction = self._done / self._total
        bar = ("#" * round(fraction * WIDTH)).ljust(WIDTH, ".")
        print(f"\r{self._label} [{bar}] {fraction:4.0%} {note:<12}", end=end, file=sys.stderr)
        sys.stderr.flush()


def _clock(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes}:{rest:02d}"
