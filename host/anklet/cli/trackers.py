"""Commands that set up a study and fill it."""

import os
from pathlib import Path
from typing import Annotated

import typer

from anklet.cli.output import count_of, finish, progress_bars, say
from anklet.errors import AnkletError

StudyFolder = Annotated[Path, typer.Argument(metavar="STUDY", help="The study's folder.")]


def init(
    folder: StudyFolder = Path(),
    name: Annotated[str | None, typer.Option(help="By default, the folder's name.")] = None,
    time_zone: Annotated[
        str | None, typer.Option(help="Such as Europe/London. By default, this computer's.")
    ] = None,
) -> None:
    """Make a study folder."""
    from anklet.study import init_study

    study = init_study(folder, name, time_zone)
    say(f"Made the study {study.name} in {folder}, with times in {study.time_zone.key}.")
    say(f"List the children in {study.participants}. After a session: anklet sync {folder}")


def sync(
    folder: StudyFolder = Path(),
    port: Annotated[
        list[str] | None,
        typer.Option(help="Use this port, not USB discovery. Repeat it, or set ANKLET_PORTS."),
    ] = None,
    card: Annotated[
        list[Path] | None, typer.Option(help="Read a microSD card in a reader, at this path.")
    ] = None,
    stop: Annotated[
        bool, typer.Option("--stop", help="End recordings that are under way, and copy them too.")
    ] = False,
) -> None:
    """Copy and verify the logs of every tracker that is plugged in. Nothing is erased."""
    from anklet.device.discovery import find_ports
    from anklet.device.sync import sync_card, sync_trackers
    from anklet.study import open_study

    study = open_study(folder)
    listed = ",".join(port or []) if port or card else os.environ.get("ANKLET_PORTS", "")
    ports = [name.strip() for name in listed.split(",") if name.strip()]
    if not ports and not card and not (ports := find_ports()):
        raise AnkletError("No tracker is plugged in. Check the cables and the hub, or pass --port.")
    with progress_bars() as move:
        results = sync_trackers(study, ports, stop=stop, progress=move)
    results += [sync_card(study, path) for path in card or []]
    for result in results:
        if result.copied or not result.errors:
            source = f"{result.port} ({result.device})" if result.device else result.port
            copied, kept = count_of(len(result.copied), "log"), len(result.already_there)
            say(f"{source}: copied {copied}" + f"; {kept} already in the study" * (kept > 0))
    finish(
        [warning for result in results for warning in result.warnings],
        [error for result in results for error in result.errors],
    )
