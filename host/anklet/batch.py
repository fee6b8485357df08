"""`analyse`: from files to tables and a report. One bad file never stops the rest."""

import hashlib
import json
import platform
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field, replace
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path

import pandas as pd

from anklet import __version__
from anklet.analysis import constants
from anklet.analysis.orientation import Orientation
from anklet.analysis.results import Analysis
from anklet.analysis.summary import analyse_recording
from anklet.errors import AnkletError
from anklet.files import write_files
from anklet.formats import TextOptions, read_recording
from anklet.formats.tables import to_csv
from anklet.inputs import find_inputs, name_recordings
from anklet.recording import Recording
from anklet.report.page import Section, draw_section, render_page
from anklet.study import Study, find_study
from anklet.study.participants import Participants, read_participants


@dataclass(frozen=True)
class AnalysisOptions:
    mass_kg: float | None = None  # for a wearer whose mass the study doesn't hold
    radial_axis: str | None = None  # such as "-y"; found from the data if None
    text: TextOptions = field(default_factory=TextOptions)


@dataclass
class BatchResult:
    """The tables as written. They are empty, and nothing is written, if every file failed."""

    recordings: pd.DataFrame = field(default_factory=pd.DataFrame)
    strides: pd.DataFrame = field(default_factory=pd.DataFrame)
    epochs: pd.DataFrame = field(default_factory=pd.DataFrame)
    errors: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    skipped: list[Path] = field(default_factory=list)
    report: Path | None = None


def analyse_paths(
    paths: Sequence[Path | str],
    out: Path | str | Study,
    options: AnalysisOptions | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> BatchResult:
    """Analyse files, folders and studies, and write the tables, provenance and report to `out`.

    Given a Study as `out`, the tables go into its results folder. A file that fails is named in
    `errors`; AnkletError is raised only if the results can't be written.
    """
    options, result = options or AnalysisOptions(), BatchResult()
    orientation = Orientation.parse(options.radial_axis) if options.radial_axis else None
    names = _gather(paths, result)
    class_lists: dict[Path, Participants] = {}
    analyses: list[Analysis] = []
    sections, inputs = [], []
    for done, (path, name) in enumerate(names.items()):
        if progress:
            progress(done, len(names))
        try:
            recording = replace(read_recording(path, options.text), name=name)
            mass_kg = None
            if study := find_study(path):
                if study.folder not in class_lists:
                    class_lists[study.folder] = _class_list(study, result)
                recording, mass_kg = _as_in_study(recording, study, class_lists[study.folder])
            mass_kg = mass_kg or options.mass_kg
            analysis = analyse_recording(recording, mass_kg=mass_kg, orientation=orientation)
            section = draw_section(analysis)
            with path.open("rb") as file:
                digest = hashlib.file_digest(file, "sha256").hexdigest()
        except AnkletError as error:
            result.errors.append(str(error))
        except Exception as error:  # a fault of Anklet's must not cost the other files either
            result.errors.append(f"{path}: the analysis failed ({error!r}). Please report this.")
        else:
            result.warnings += [f"{path}: {damage}" for damage in recording.damage]
            analyses.append(replace(analysis, aligned=[]))  # frees the samples
            sections.append(section)
            inputs.append(
                {"recording": name, "path": str(path), "sha256": digest, "mass_kg": mass_kg}
            )
    if analyses:
        _tabulate(analyses, result)
        _write(result, sections, _provenance(options, inputs, result.errors), out)
    return result


def _gather(paths: Sequence[Path | str], result: BatchResult) -> dict[Path, str]:
    files = []
    for path in paths:
        try:
            found, skipped = find_inputs(Path(path))
        except AnkletError as error:
            result.errors.append(str(error))
        else:
            files += found
            result.skipped += skipped
    return name_recordings(files)


def _class_list(study: Study, result: BatchResult) -> Participants:
    try:
        participants = read_participants(study.participants)
    except AnkletError as error:
        participants = Participants({}, [str(error)])
    result.warnings += participants.problems
    return participants


def _as_in_study(
    recording: Recording, study: Study, participants: Participants
) -> tuple[Recording, float | None]:
    """With the study's time zone and notes, and its wearer's mass."""
    start, code, notes = recording.start, recording.participant, list(recording.notes)
    if code and code not in participants.masses_kg:
        notes.append(f"Participant {code!r} is not in participants.csv.")
    placed = replace(
        recording,
        source=str(study.replays.get(recording.source, recording.source)),
        start=start.astimezone(study.time_zone) if start and start.tzinfo else start,
        notes=notes,
    )
    return placed, participants.masses_kg.get(code)


def _tabulate(analyses: list[Analysis], result: BatchResult) -> None:
    def stacked(tables: list[pd.DataFrame]) -> pd.DataFrame:
        names = [analysis.summary.recording for analysis in analyses]
        table = pd.concat(tables, keys=names, names=["recording", "row"])
        return table.reset_index("recording").reset_index(drop=True)

    rows = pd.DataFrame([asdict(analysis.summary) for analysis in analyses])
    result.recordings = rows.astype({"device_strides": "Int64", "device_ia_gs": float})
    result.strides = stacked([analysis.strides for analysis in analyses])
    result.epochs = stacked([analysis.epochs for analysis in analyses])


def _provenance(options: AnalysisOptions, inputs: Sequence[object], errors: list[str]) -> bytes:
    fixed = {name.lower(): value for name, value in vars(constants).items() if name.isupper()}
    record = {
        "version": __version__,
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "python": platform.python_version(),
        "libraries": {name: metadata.version(name) for name in ("numpy", "scipy", "pandas")},
        "parameters": asdict(options) | fixed,
        "inputs": inputs,
        "errors": errors,
    }
    return (json.dumps(record, indent=2) + "\n").encode()


def _write(
    result: BatchResult, sections: list[Section], provenance: bytes, out: Path | str | Study
) -> None:
    tables, top = (out.results, out.folder) if isinstance(out, Study) else (Path(out), Path(out))
    title = out.name if isinstance(out, Study) else "Gait report"
    page = render_page(title, sections, result.errors + result.warnings)
    write_files(
        {
            tables / "strides.csv": to_csv(result.strides),
            tables / "epochs.csv": to_csv(result.epochs),
            tables / "provenance.json": provenance,
            tables / "recordings.csv": to_csv(result.recordings),
            top / "report.html": page.encode(errors="replace"),
        }
    )
    result.report = top / "report.html"
