"""The real recordings, which are read in place and are not part of the project."""

import os
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from anklet.formats import read_recording
from anklet.recording import Recording

ROOT = Path(__file__).resolve().parents[2]
DATA = Path(os.environ.get("ANKLET_REFERENCE_DATA", ROOT.parent / "shared" / "data"))
ANKLE = DATA / "ankle"
needs_reference_data = pytest.mark.skipif(
    not ANKLE.is_dir(), reason=f"no real recordings in {ANKLE}; set ANKLET_REFERENCE_DATA"
)


@dataclass(frozen=True)
class Case:
    recording: Recording
    activity: str
    strides_s: np.ndarray | None

    def faster(self, speed):
        segments = [
            replace(
                segment,
                start_s=segment.start_s / speed,
                rate_hz=segment.rate_hz * speed,
                offsets_s=None if segment.offsets_s is None else segment.offsets_s / speed,
            )
            for segment in self.recording.segments
        ]
        strides_s = None if self.strides_s is None else self.strides_s / speed
        return Case(replace(self.recording, segments=segments), self.activity, strides_s)

    def upside_down(self):
        segments = [replace(s, accel_g=s.accel_g * [-1, -1, 1]) for s in self.recording.segments]
        return replace(self, recording=replace(self.recording, segments=segments))

    @property
    def is_long(self):
        return self.strides_s is not None and len(self.strides_s) >= 50

    @property
    def is_short(self):
        return self.strides_s is not None and 0 < len(self.strides_s) < 50

    @property
    def is_steady(self):
        return self.is_long and self.activity in ("walking", "running")

    @property
    def stride_times_s(self):
        steps_s = np.diff(self.strides_s)
        return steps_s[steps_s < 2]


def load_cases():
    cases = []
    for row in pd.read_csv(ANKLE / "manifest.csv").itertuples():
        strides = ANKLE / row.file.replace(".csv.gz", ".strides.csv")
        strides_s = pd.read_csv(strides)["time_s"].to_numpy(float) if strides.exists() else None
        cases.append(Case(read_recording(ANKLE / row.file), row.activity, strides_s))
    return cases
