"""Builds the parts from the board's profile and runs the tracker."""

import gc

import micropython

from tracker import buffers  # noqa: F401


def main() -> None:
    # Collecting often while compiling leaves the free heap in one piece.
    gc.threshold(4096)
    # A fault in these is a broken installation: it ends at the REPL, where it can be replaced.
    import machine

    import boards
    from drivers import watchdog
    from drivers.board import Board
    from tracker.loop import Tracker

    try:
        tracker = Tracker(Board(boards.detect()))
        gc.threshold(-1)
        tracker.run()
    except Exception as error:
        # A restart resumes the recording; the REPL would end it.
        watchdog.note_crash(error)
        machine.reset()


# First of all, because 0x03 is ordinary data on the link and must not stop the program.
micropython.kbd_intr(-1)
try:
    main()
finally:
    micropython.kbd_intr(3)
