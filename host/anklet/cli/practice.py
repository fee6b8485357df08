"""Commands that need no hardware."""

import contextlib
import functools
import json
import signal
import time
from pathlib import Path
from typing import Annotated

import typer

from anklet.cli.analysis import show_results
from anklet.cli.options import Json, Rate, Units, a_number, text_options
from anklet.cli.output import count_of, progress_bars, say
from anklet.errors import AnkletError
from anklet.files import numbered_names


def demo(
    more: Annotated[list[Path] | None, typer.Argument(hidden=True, metavar="")] = None,
    replay: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE...", help="Play each of these into a simulated sensor."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(help="A new study folder. By default, anklet-demo.")
    ] = None,
    rate: Rate = None,
    units: Units = None,
) -> None:
    """Record with simulated trackers, sync them over serial, and write a report."""
    # An option takes one value, so the further files of `--replay FILE…` arrive as arguments.
    if more and not replay:
        raise typer.BadParameter("put it before the files to be played.", param_hint="--replay")
    from anklet.demo import CHILDREN, MINUTES, run_demo
    from anklet.simulator.process import interpreter_name

    out = out or next(name for name in numbered_names(Path("anklet-demo")) if not name.exists())
    wearers = "your recordings" if replay else f"{CHILDREN} synthetic children, {MINUTES} min each"
    say(f"Running the firmware under {interpreter_name()}, on {wearers}.")
    with progress_bars() as move:
        result = run_demo(out, [*(replay or []), *(more or [])], text_options(rate, units), move)
    show_results(result)


def simulate(
    count: Annotated[int, typer.Option(min=1, max=100, help="How many trackers.")] = 3,
    minutes: Annotated[
        float, typer.Option(min=0.05, max=1440, callback=a_number, help="Of each recording.")
    ] = 5,
    as_json: Json = False,
) -> None:
    """Leave simulated trackers on serial ports to practise on, until Ctrl-C."""
    from anklet.simulator.classroom import playtime_scenario, run_trackers
    from anklet.simulator.process import interpreter_name

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    makers = [functools.partial(playtime_scenario, n, minutes) for n in range(1, count + 1)]
    with contextlib.suppress(KeyboardInterrupt), contextlib.ExitStack() as stack:
        with progress_bars() as move:
            trackers = stack.enter_context(
                run_trackers(makers, functools.partial(move, "Recording"))
            )
        ports = []
        for tracker in trackers:
            if isinstance(tracker, AnkletError):
                raise tracker
            ports.append(tracker.port)
        if as_json:
            typer.echo(json.dumps({"ports": ports}))
        else:
            say(f"{count_of(count, 'tracker')} with synthetic data, under {interpreter_name()}.")
            say("In another terminal:")
            say("  anklet init practice")
            say(f"  anklet sync practice --port {','.join(ports)}")
            say("Press Ctrl-C here to unplug them.")
        while True:
            time.sleep(3600)
