"""Every gait metric and spectral measure of one recording."""

from dataclasses import replace

import numpy as np
import pandas as pd

from anklet.analysis import epochs, filters, gait, spectrum
from anklet.analysis.constants import BAND_HZ, RATE_HZ
from anklet.analysis.orientation import Orientation, find_orientation
from anklet.analysis.resampling import resample
from anklet.analysis.results import Analysis, Summary
from anklet.analysis.strides import bout_numbers, find_strides
from anklet.recording import FloatArray, Recording

#: Below this rms, a spectrum shows the sensor's noise and not the wearer.
_STILL_RMS_G = 0.01
_SMALLEST_RANGE_G, _CLIPPED_STEPS = 1.9, 5
_STRIDE_COLUMNS = [
    *("time_s", "duration_s", "peak_g", "force_n", "foot_lift_deg", "ia_gs"),
    *("max_radial_velocity_m_s", "minimum_g", "bout", "notes"),
]


def analyse_recording(
    recording: Recording, *, mass_kg: float | None = None, orientation: Orientation | None = None
) -> Analysis:
    """Analyse at 40 Hz, each unbroken run by itself. The radial axis is found unless given."""
    even = [resample(segment, RATE_HZ) for segment in recording.segments]
    found, has_moved = find_orientation([segment.accel_g for segment in even])
    used = orientation or found
    aligned = [replace(segment, accel_g=used.align(segment.accel_g)) for segment in even]

    bands_g, tables, epoch_sums, harmonics = [], [], [], []
    bouts_so_far = 0
    for segment in aligned:
        radial_g = segment.accel_g[:, 0]
        band_g, times_s = filters.band_pass(radial_g), find_strides(segment.accel_g)
        bouts = bout_numbers(times_s)
        columns = gait.measure_strides(radial_g, band_g, times_s, sign_is_fixed=bool(orientation))
        placed = {"time_s": segment.start_s + times_s, "bout": bouts_so_far + bouts + 1}
        tables.append(pd.DataFrame({**columns, **placed}))
        bouts_so_far += len(set(bouts))
        bands_g.append(band_g)
        epoch_sums.append(epochs.sum_by_epoch(segment.start_s, segment.accel_g, band_g, times_s))
        harmonics.append(spectrum.harmonic_power(band_g, times_s, bouts))

    strides = _finish_strides(pd.concat(tables, ignore_index=True), mass_kg)
    by_epoch = epochs.join_epochs(epoch_sums)
    power = spectrum.power_spectrum(bands_g)
    is_still = strides.empty and _rms(bands_g) < _STILL_RMS_G
    harmonic, total = np.sum(harmonics, axis=0)
    durations_s = strides["duration_s"].to_numpy()

    def mean_of(name: str) -> float:
        return float(np.average(by_epoch[name], weights=by_epoch["recorded_s"]))

    def median_of(name: str) -> float:
        values = strides[name].dropna()
        return float(values.median()) if len(values) else np.nan

    summary = Summary(
        recording=recording.name,
        source=recording.source,
        participant=recording.participant,
        start=recording.start.isoformat(timespec="milliseconds") if recording.start else "",
        duration_s=recording.duration_s,
        sample_rate_hz=recording.sample_rate_hz,
        strides=len(strides),
        device_strides=recording.device_strides,
        ia_gs=float(by_epoch["ia_gs"].sum()),
        device_ia_gs=recording.device_ia_gs,
        stride_frequency_hz=spectrum.stride_frequency_hz(power, durations_s),
        stride_time_cv=gait.stride_time_cv(durations_s, strides["bout"].to_numpy()),
        spectral_purity_hz=np.nan if is_still else spectrum.spectral_purity_hz(power),
        peak_impact_g=median_of("peak_g"),
        foot_lift_deg=median_of("foot_lift_deg"),
        impact_force_n=median_of("force_n"),
        stride_ia_gs=median_of("ia_gs"),
        max_radial_velocity_m_s=median_of("max_radial_velocity_m_s"),
        dominant_frequency_hz=np.nan if is_still else spectrum.dominant_frequency_hz(power),
        harmonic_share=float(harmonic / total) if total else np.nan,
        high_frequency_slope_per_hz=(
            np.nan if is_still else spectrum.high_frequency_slope_per_hz(power)
        ),
        odba_g=mean_of("odba_g"),
        vedba_g=mean_of("vedba_g"),
        enmo_g=mean_of("enmo_g"),
        bouts=bouts_so_far,
        missing_s=sum(end_s - start_s for start_s, end_s in recording.gaps_s),
        radial_axis="xyz"[used.axis],
        radial_sign=used.sign,
        device=recording.device,
        notes="",
    )
    notes = [
        *recording.notes,
        *_notes_on_input(recording, used, found if has_moved else None, bool(orientation)),
        *_notes_on_results(summary, strides, mass_kg),
    ]
    return Analysis(
        summary=replace(summary, notes=" ".join(notes)),
        strides=strides,
        epochs=by_epoch,
        frequency_hz=power.frequency_hz,
        power_g2_hz=power.power_g2_hz,
        cumulative_power=power.cumulative,
        aligned=aligned,
    )


def _rms(runs: list[FloatArray]) -> float:
    return float(np.sqrt(sum(run @ run for run in runs) / sum(len(run) for run in runs)))


def _finish_strides(strides: pd.DataFrame, mass_kg: float | None) -> pd.DataFrame:
    strides["force_n"] = gait.impact_force_n(strides["peak_g"].to_numpy(), mass_kg or np.nan)
    no_angle = np.where(strides["foot_lift_deg"].isna(), "Minimum beyond ±1 g: no angle. ", "")
    no_duration = np.where(strides["duration_s"].isna(), "Last of its bout: no duration.", "")
    strides["notes"] = np.char.strip(np.char.add(no_angle, no_duration))
    return strides[_STRIDE_COLUMNS]


def _notes_on_input(
    recording: Recording, used: Orientation, found: Orientation | None, was_given: bool
) -> list[str]:
    notes = []
    if gaps_s := recording.gaps_s:
        missing_s = sum(end_s - start_s for start_s, end_s in gaps_s)
        count = f"{len(gaps_s)} gaps or pauses" if len(gaps_s) > 1 else "a gap or pause"
        notes.append(f"{missing_s:.1f} s are missing in {count}, and are left out.")
    if recording.sample_rate_hz < 2 * BAND_HZ[1]:
        rate_hz = recording.sample_rate_hz
        notes.append(f"At {rate_hz:.3g} Hz, peaks, IA and spectra miss the top of the band.")
    if limit_g := _clipping_limit_g(recording, used):
        notes.append(f"The sensor clips at {limit_g:.2g} g, so peaks, force and IA are too low.")
    if found and found != used:
        notes.append(f"The radial axis was given as {used}, but the data point to {found}.")
    if not found and not was_given:
        notes.append(f"With no walking, the radial axis ({used}) is a guess from gravity.")
    return notes


def _clipping_limit_g(recording: Recording, orientation: Orientation) -> float | None:
    """The highest radial value, if the signal rests on it again and again."""
    parts_g = [segment.accel_g[:, orientation.axis] for segment in recording.segments]
    radial_g = np.concatenate(parts_g) * orientation.sign
    top_g = float(radial_g.max())
    level_steps = np.count_nonzero((radial_g[1:] == top_g) & (radial_g[:-1] == top_g))
    return top_g if top_g >= _SMALLEST_RANGE_G and level_steps >= _CLIPPED_STEPS else None


def _notes_on_results(summary: Summary, strides: pd.DataFrame, mass_kg: float | None) -> list[str]:
    if np.isnan(summary.spectral_purity_hz):
        return ["Too little movement along the shank, so gait and spectral measures are empty."]
    if strides.empty:
        return ["No strides, so gait measures are empty."]
    notes = []
    steady = {
        "stride frequency": summary.stride_frequency_hz,
        "stride variability": summary.stride_time_cv,
        "harmonic share": summary.harmonic_share,
    }
    if lacking := [name for name, value in steady.items() if np.isnan(value)]:
        notes.append(f"Too few strides in a row for {', '.join(lacking)}.")
    if summary.stride_time_cv > 0.15:
        notes.append("The pace changes within bouts, and stride variability includes that.")
    if flagged := int(strides["foot_lift_deg"].isna().sum()):
        notes.append(f"{flagged} of {len(strides)} strides dip beyond ±1 g and have no foot lift.")
    if not mass_kg:
        notes.append("No body mass, so force is empty.")
    return notes
