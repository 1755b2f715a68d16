"""The twelve features of Park & Cook 2005, section 2. The paper defines four; docs/methods.md has ours."""

from typing import Any

import numpy as np
from scipy import fft, linalg

from ..sounds.audio import load_note
from ..sounds.sound import Source
from .base import Description, Descriptor, first_audible, frames_of
from .harmonics import Tracks, pitch_of, track_harmonics

RATE = 22_050
FEATURES = (
    *("shimmer", "jitter", "spectral spread", "spectral centroid", "inharmonicity", "attack time"),
    *(
        "harmonic slope",
        "LPC noise",
        "harmonic expansion",
        "flux shift",
        "temporal centroid",
        "zero crossings",
    ),
)
_EXCERPT_S = 2
_HOP = 256
_SHORTEST_FRAME, _PERIODS_A_FRAME = 1024, 5
_ACTIVE = 0.05  # of the strongest frame
_ATTACK_ENDS = 0.8  # of the envelope's peak
_PITCH_SPAN_S = 0.4
_LPC_ORDER = 8
# Where a feature spans decades, a classifier gets its log; these keep the log of zero finite.
_LOG_FLOORS = {
    "shimmer": 1e-3,
    "jitter": 1e-5,
    "spectral spread": 1,
    "spectral centroid": 1,
    "inharmonicity": 1e-4,
    "attack time": 5e-3,
    "zero crossings": 1,
}


class TimbreFeatures(Descriptor):
    """Twelve features of the first 2 s; those that span decades as their logs."""

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        return np.array(FEATURES, dtype=object)

    def _describe_one(self, source: Source) -> Description:
        sound = load_note(source, rate=RATE)
        start = first_audible(sound)
        values = timbre_features(sound.samples[start : start + _EXCERPT_S * RATE])
        for name, floor in _LOG_FLOORS.items():
            values[name] = np.log(values[name] + floor)
        return Description(np.array([values[name] for name in FEATURES]), start / RATE)


def timbre_features(samples: np.ndarray) -> dict[str, float]:
    """By name, in seconds, Hz, dB or as ratios."""
    samples = np.pad(samples, (0, max(_SHORTEST_FRAME - len(samples), 0)))
    envelope = np.sqrt((frames_of(np.pad(samples, _HOP), 2 * _HOP, _HOP // 4) ** 2).mean(axis=1))
    times = np.arange(len(envelope)) * (_HOP // 4) / RATE
    attack = times[np.argmax(envelope >= _ATTACK_ENDS * envelope.max())]
    samples = samples[: max(round(times[envelope >= _ACTIVE * envelope.max()][-1] * RATE), _SHORTEST_FRAME)]

    steady = min(round(attack * RATE), len(samples) // 2)
    pitch = pitch_of(samples[steady : steady + round(_PITCH_SPAN_S * RATE)], RATE)
    length = max(_SHORTEST_FRAME, round(_PERIODS_A_FRAME * RATE / pitch))
    size = fft.next_fast_len(2 * length, real=True)
    spectra = np.abs(fft.rfft(frames_of(samples, length, _HOP) * np.hanning(length), size))
    frequencies, spectrum = fft.rfftfreq(size, 1 / RATE), np.sqrt((spectra**2).mean(axis=0)) + 1e-12
    centroid = np.average(frequencies, weights=spectrum)
    return {
        **_harmonic_features(track_harmonics(spectra, RATE / size, pitch)),
        "spectral centroid": centroid,
        "spectral spread": np.sqrt(np.average((frequencies - centroid) ** 2, weights=spectrum)),
        "attack time": attack,
        "LPC noise": _prediction_gain(samples),
        "flux shift": _flux_shift(spectra, steady // _HOP + 2),
        "temporal centroid": np.average(times, weights=envelope),
        "zero crossings": np.mean(np.diff(samples < 0)) * RATE,
    }


def _harmonic_features(tracks: Tracks) -> dict[str, float]:
    frequencies, amplitudes = tracks
    numbers, strength = np.arange(1, amplitudes.shape[1] + 1), amplitudes.mean(axis=0)
    pitches = frequencies / numbers
    typical = np.average(pitches, axis=0, weights=amplitudes)
    stretch = typical / np.average(typical, weights=strength) - 1
    decibels = 20 * np.log10(strength)
    strongest, weakest = decibels.argmax(), decibels.argmin()
    return {
        "shimmer": _unsteadiness(np.log(amplitudes), amplitudes),
        "jitter": _unsteadiness(np.log(frequencies), amplitudes),
        "inharmonicity": np.average(np.abs(stretch), weights=strength),
        "harmonic slope": (decibels[weakest] - decibels[strongest]) / ((weakest - strongest) or 1),
        # Per mille for each harmonic; the inverse hyperbolic sine tames the outliers of unpitched sounds.
        "harmonic expansion": np.arcsinh(1000 * _slope(numbers, stretch, np.sqrt(strength))),
    }


def _unsteadiness(logs: np.ndarray, weights: np.ndarray) -> float:
    """The mean relative change from frame to frame, apart from the steady trend of a decay."""
    if len(logs) < 2:
        return 0.0
    changes = np.diff(logs, axis=0)
    return float(np.average(np.abs(changes - np.median(changes, axis=0)), weights=weights[1:]))


def _slope(x: np.ndarray, y: np.ndarray, weights: np.ndarray) -> float:
    centred = x - np.average(x, weights=weights)
    return float((weights * centred * y).sum() / ((weights * centred**2).sum() + 1e-30))


def _prediction_gain(samples: np.ndarray) -> float:
    """Equations 1 to 3: the power of the sound over that of its linear prediction's residue, in dB."""
    lagged = np.array([samples[lag:] @ samples[: len(samples) - lag] for lag in range(_LPC_ORDER + 1)])
    lagged[0] *= 1 + 1e-9  # a pure tone makes the system singular
    coefficients = linalg.solve_toeplitz(lagged[:-1], lagged[1:])
    residue = np.convolve(samples, np.concatenate([[1], -coefficients]), "valid")
    return float(10 * np.log10(lagged[0] / (residue @ residue + 1e-12 * lagged[0])))


def _flux_shift(spectra: np.ndarray, attack_frames: int) -> float:
    """The mean 2-norm of the change in spectrum during the attack, less that afterwards."""
    flux = np.linalg.norm(np.diff(spectra, axis=0), axis=1) / (np.linalg.norm(spectra, axis=1).max() + 1e-12)
    return (
        float(flux[:attack_frames].mean() - flux[attack_frames:].mean()) if len(flux) > attack_frames else 0.0
    )
