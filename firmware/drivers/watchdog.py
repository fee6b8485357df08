"""The RP2040's watchdog, and its scratch registers, which outlive any reset but a power cut."""

import sys

import machine
from micropython import const

from tracker import wire

TIMEOUT_MS = const(8000)

# Built once: as addresses above 2^30, they would take memory on each use.
_CTRL_CLEAR = 0x4005B000
_SECONDS, _MILLISECONDS, _CHECK, _CRASHED = 0x4005800C, 0x40058010, 0x40058014, 0x40058018
_ENABLE = 0x40000000
_MARK = const(0x1A5A5A5A)
_CRASH_FILE = "crash.txt"


class Watchdog:
    def __init__(self) -> None:
        memory = machine.mem32
        #: Why the board restarted, and the clock at that moment, if it is known.
        self.reset_cause = wire.CAUSE_POWER_LOSS
        self.time_at_reset: tuple[int, int] | None = None
        if machine.reset_cause() == machine.WDT_RESET:
            crashed = memory[_CRASHED] == _MARK
            self.reset_cause = wire.CAUSE_CRASH if crashed else wire.CAUSE_WATCHDOG
            time_s, time_ms = memory[_SECONDS], memory[_MILLISECONDS]
            if memory[_CHECK] == time_s ^ time_ms ^ _MARK:
                self.time_at_reset = (time_s, time_ms + (0 if crashed else TIMEOUT_MS))
        memory[_CHECK] = memory[_CRASHED] = 0
        self._timer = machine.WDT(timeout=TIMEOUT_MS)

    def feed(self, time_s: int, time_ms: int, time_is_known: bool) -> None:
        """Put the reset off, and leave the time where the next start will find it."""
        self._timer.feed()
        memory = machine.mem32
        memory[_SECONDS] = time_s
        memory[_MILLISECONDS] = time_ms
        memory[_CHECK] = time_s ^ time_ms ^ _MARK if time_is_known else 0

    def stop(self) -> None:
        """MicroPython has no call for this, and flashing takes longer than the timeout."""
        machine.mem32[_CTRL_CLEAR] = _ENABLE
        machine.mem32[_CHECK] = 0


def note_crash(error: Exception) -> None:
    """Keep the traceback for a maintainer, and tell the next start why it happens."""
    machine.mem32[_CRASHED] = _MARK
    try:
        with open(_CRASH_FILE, "w") as file:
            sys.print_exception(error, file)
    except Exception:
        pass  # the restart matters more than the note
