"""What a file holds, without analysing it."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

from anklet.formats import TextOptions, ank, read_recording
from anklet.formats.text import read_bytes
from anklet.study import find_study
from anklet_protocol.log import Happening


def describe_file(path: Path | str, options: TextOptions | None = None) -> dict[str, Any]:
    """Facts about a recording, as plain values that suit JSON. Times are from its start."""
    path = Path(path)
    recording = read_recording(path, options)
    start, study = recording.start, find_study(path)
    if start and start.tzinfo and study:
        start = start.astimezone(study.time_zone)
    facts: dict[str, Any] = {
        "recording": recording.name,
        "format": "text",
        "participant": recording.participant or None,
        "start": start.isoformat(timespec="milliseconds") if start else None,
        "duration_s": round(recording.duration_s, 3),
        "sample_rate_hz": round(recording.sample_rate_hz, 4),
        "samples": sum(len(segment.accel_g) for segment in recording.segments),
        "gaps": [
            {"start_s": round(start_s, 3), "duration_s": round(end_s - start_s, 3)}
            for start_s, end_s in recording.gaps_s
        ],
    }
    if recording.is_log:
        facts |= {
            "format": "ank",
            "device": recording.device or None,
            "device_strides": recording.device_strides,
            "device_ia_gs": recording.device_ia_gs,
            **_log_facts(ank.decode(read_bytes(path)[0], path)),
        }
    return facts | {"notes": recording.notes}


def _log_facts(log: ank.Log) -> dict[str, Any]:
    header = log.header

    def extent(name: str) -> list[int] | None:
        values = log.health[name]
        return [int(values.min()), int(values.max())] if values.any() else None

    return {
        "format_version": int(log.heads["version"][0]),
        "firmware": header.firmware if header else None,
        "magnet_sensor": header.magnet_sensor.name if header else None,
        "storage": header.storage.words if header else None,
        "battery_mv": extent("battery_mv"),
        "temperature_c": extent("temperature_c"),
        "magnetometer_readings": len(log.fields),
        "settings": asdict(log.settings) if log.settings else None,
        "events": [
            {"time_s": log.time_s(event.slot), "event": event.happening.words}
            | {"cause": event.cause.words}
            | (
                {"duration_s": event.value / log.rate_hz}
                if event.happening == Happening.GAP
                else {}
            )
            | ({"step_s": event.value} if event.happening == Happening.CLOCK_SET else {})
            for event in log.events
        ],
        "losses": [asdict(loss) for loss in log.losses],
    }
