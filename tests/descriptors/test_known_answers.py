import numpy as np
import pytest
from scipy import fft

import cochlear_onset as co
from cochlear_onset.descriptors import constant_q, mfcc, wavelet
from cochlear_onset.descriptors.base import cosine_transform
from cochlear_onset.descriptors.harmonics import pitch_of
from cochlear_onset.descriptors.timbre import timbre_features

TIMES = np.arange(22_050) / 22_050
NOISE = np.random.default_rng(0).standard_normal(22_050)
DESCRIPTORS = [
    *(co.OnsetFingerprints(), co.MeanMfcc(), co.OnsetMfcc(), co.ConstantQCepstra(), co.RmsEnvelope()),
    *(co.TimbreFeatures(), co.WaveletRanks(), co.SpikeFeatures()),
]


def harmonic(pitch=220, *, stretch=0.0, vibrato=0.0, decibels=-3):
    phase = 2 * np.pi * pitch * (TIMES + vibrato * np.sin(40 * TIMES) / 40)
    return sum(10 ** (decibels * k / 20) * np.sin(k * (1 + stretch * k) * phase) for k in range(1, 11))


@pytest.mark.parametrize("descriptor", DESCRIPTORS, ids=str)
def test_odd_sounds_give_finite_features_or_a_message(descriptor):
    click, late_click = np.r_[1, np.zeros(9000)], np.r_[np.zeros(9000), 1]
    silence, *others = descriptor.describe(
        [np.zeros(9000), NOISE, NOISE[:900], click, late_click, co.tone(9000)]
    )
    assert "silent" in silence.cause
    assert np.isfinite(others[0].features).all()
    for outcome in others:
        assert (
            "no onset" in outcome.cause
            if isinstance(outcome, co.SoundError)
            else np.isfinite(outcome.features).all()
        )


def test_the_cosine_transform_is_scipys_without_its_first_term():
    bands = NOISE[:80].reshape(2, 40)
    np.testing.assert_allclose(cosine_transform(bands, 15), fft.dct(bands)[:, 1:16] / 2)


def test_slaneys_filters_span_133_to_6854_hz_with_equal_area():
    filters, bin_hz = mfcc.slaney_filters(), 44_100 / 1024
    heard = np.flatnonzero(filters.any(axis=0)) * bin_hz
    assert len(filters) == 40 and 133 < heard[0] < 133 + bin_hz and 6856 - bin_hz < heard[-1] < 6856
    np.testing.assert_allclose(filters.sum(axis=1) * bin_hz, 1, atol=0.1)


def test_mfccs_of_white_noise_are_flat_and_ignore_silence():
    white, padded, dull = co.MeanMfcc().transform(
        [NOISE, np.pad(NOISE, 51_200), np.convolve(NOISE, np.ones(6))]
    )
    assert np.abs(white).max() < 1 and np.abs(white - padded).max() < 0.1 and dull[0] > 2


@pytest.mark.parametrize("band", [3, 7, 12])
def test_a_tone_falls_in_its_constant_q_band(band):
    frame = np.sin(2 * np.pi * 100 * 1.265**band * np.arange(256) / 11_025)
    (magnitudes,) = constant_q.constant_q(frame[None])
    assert magnitudes.argmax() == band
    assert magnitudes[band] == pytest.approx(0.54 / 2, rel=0.06)


def test_quiet_frames_are_dropped():
    loud, half_quiet = co.ConstantQCepstra().transform([NOISE, NOISE * np.where(TIMES < 0.5, 1, 0.01)])
    assert loud.shape == (42, 18) and len(half_quiet) == 22


def test_the_envelope_of_an_exponential_decay():
    (envelope,) = co.RmsEnvelope().transform([(np.cos(2 * np.pi * 800 * TIMES) * np.exp(-3 * TIMES), 22_050)])
    np.testing.assert_allclose(envelope, np.exp(-3 * (np.arange(80) + 0.5) / 80) / np.sqrt(2), rtol=0.1)
    np.testing.assert_allclose(np.diff(np.log(envelope[1:-1])), -3 / 80, atol=1e-3)


def test_kaisers_rule_finds_the_hidden_factors_whatever_their_scale():
    factors = NOISE[:900].reshape(300, 3)
    X = (np.repeat(factors, 4, axis=1) + 0.1 * NOISE[900:4500].reshape(300, 12)) * np.logspace(-3, 3, 12)
    plain, ratio, product = (
        co.KaiserComponents(combine=way).fit_transform(X) for way in ("none", "log-ratio", "log-product")
    )
    np.testing.assert_allclose(plain.var(axis=0, ddof=1), np.linalg.eigvalsh(np.corrcoef(X.T))[:-4:-1])
    first, second = (0.1 + 0.8 * (plain - plain.min(axis=0)) / np.ptp(plain, axis=0)).T[:2]
    np.testing.assert_allclose(
        [ratio[:, 0], product[:, 0]], np.log([first / second, first * second]), atol=1e-12
    )


@pytest.mark.parametrize("pitch", [41.2, 220, 987.8])
def test_pitch_is_found_even_without_its_fundamental(pitch):
    missing = harmonic(pitch) - 10 ** (-3 / 20) * np.sin(2 * np.pi * pitch * TIMES)
    assert pitch_of(missing, 22_050) == pytest.approx(pitch, rel=0.01)


def test_timbre_features_of_a_steady_harmonic_tone():
    features, amplitudes = timbre_features(harmonic()), 10 ** (-3 * np.arange(1, 11) / 20)
    frequencies = 220 * np.arange(1, 11)
    centroid = np.average(frequencies, weights=amplitudes)
    assert features["spectral centroid"] == pytest.approx(centroid, rel=0.01)
    spread = np.sqrt(np.average((frequencies - centroid) ** 2, weights=amplitudes))
    assert features["spectral spread"] == pytest.approx(spread, rel=0.02)
    assert features["harmonic slope"] == pytest.approx(-3, abs=0.05)
    assert features["temporal centroid"] == pytest.approx(0.5, abs=0.01)
    assert max(features[name] for name in ("shimmer", "jitter", "inharmonicity")) < 0.002


@pytest.mark.parametrize(
    ("name", "samples", "expected"),
    [
        ("zero crossings", np.sin(2 * np.pi * 300 * TIMES), pytest.approx(600, abs=2)),
        ("attack time", harmonic() * np.minimum(TIMES / 0.25, 1), pytest.approx(0.2, abs=0.01)),
        ("LPC noise", NOISE, pytest.approx(0, abs=0.1)),
        ("LPC noise", np.convolve(NOISE, 0.9 ** np.arange(99)), pytest.approx(-10 * np.log10(0.19), abs=0.4)),
        ("harmonic expansion", harmonic(stretch=0.002), pytest.approx(np.arcsinh(2), rel=0.03)),
        ("harmonic expansion", harmonic(stretch=-0.002), pytest.approx(-np.arcsinh(2), rel=0.03)),
        ("inharmonicity", harmonic(stretch=0.002, decibels=0), pytest.approx(0.005, rel=0.05)),
        # The mean of |cos| is 2/pi, and a hop is 256 samples; the window smooths a little.
        ("jitter", harmonic(vibrato=0.01), pytest.approx(0.01 * 40 * 256 / 22_050 * 2 / np.pi, rel=0.12)),
        ("shimmer", harmonic() * np.exp(0.2 * np.sin(20 * TIMES)), pytest.approx(0.0296, rel=0.12)),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_timbre_features_of_signals_made_to_have_them(name, samples, expected):
    assert timbre_features(samples)[name] == expected


def test_flux_shifts_towards_a_noisy_attack():
    assert timbre_features(harmonic() + 2 * NOISE * (TIMES < 0.03))["flux shift"] > 0.05
    assert timbre_features(harmonic() + 0.3 * NOISE * (TIMES > 0.2))["flux shift"] < -0.05


def test_the_wavelet_papers_figures_2_to_5():
    coefficients = [
        [0.43, 0.22, 0.14, 0.76, 0.33],
        [0.10, 0.32, 0.11, 0.28, 0.90],
        [0.54, 0.49, 0.34, 0.18, 0.91],
    ]
    assert wavelet.rank_dispersion(-np.array(coefficients)).tolist() == [[1, 2, 2], [0, 3, 2], [4, 0, 1]]


@pytest.mark.parametrize("name", ["meyer", "morlet", "bior3.9"])
def test_a_wavelet_finds_a_tones_scale_and_a_clicks_time(name):
    tone = np.sin(2 * np.pi * wavelet.SCALE_FREQUENCIES[12] * TIMES)
    assert wavelet.wavelet_transform(tone, name).std(axis=1).argmax() in (12, 13)  # Meyer's is broad
    energy = wavelet.wavelet_transform(np.eye(1, 9000, 4000)[0], name)[12] ** 2
    assert np.average(np.arange(9000), weights=energy) == pytest.approx(4000, abs=2)
    (vector,) = co.WaveletRanks(wavelet=name).transform([NOISE])
    np.testing.assert_allclose(vector.reshape(24, 20).sum(axis=0), 1)


def test_the_attack_method_hears_nothing_past_200_ms(notes):
    note = notes.sounds[3].samples
    changed = np.r_[note[:11_025], 0.2 * NOISE.clip(-1, 1)]
    attack, whole = (co.SpikeFeatures(heard_ms=ms).transform([note, changed]) for ms in (200, 700))
    np.testing.assert_allclose(attack[0], attack[1], atol=1e-6)
    assert np.abs(whole[0] - whole[1]).max() > 0.1
    assert whole.shape[1] == len(co.SpikeFeatures().get_feature_names_out())


def test_spike_features_follow_the_neuron_model(notes):
    models = [co.load_model("fine").replace(w=weight) for weight in ("280/second", "200/second")]
    first, second = (co.SpikeFeatures(model=model).transform(notes.sounds[:1])[0] for model in models)
    assert not np.allclose(first[:324], second[:324], atol=0.01)


def test_copies_differ_from_the_note_and_are_never_tested_on(notes):
    descriptor = co.SpikeFeatures(heard_ms=200, copies=2)
    (training,), (testing,) = (
        descriptor.fit_transform(notes.sounds[:1]),
        descriptor.transform(notes.sounds[:1]),
    )
    np.testing.assert_array_equal(training[0], testing)
    assert len(np.unique(training, axis=0)) == 3
