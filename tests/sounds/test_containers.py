"""Compressed, joined, piped and broken files, written by FFmpeg's encoders."""

import io
import warnings
from functools import cache

import av
import numpy as np
import pytest
import soundfile
import soxr
from hypothesis import given, settings
from hypothesis import strategies as st

import cochlear_onset as co
from cochlear_onset.sounds import decoding
from cochlear_onset.sounds.excerpts import excerpt
from cochlear_onset.sounds.formats import reading

RATE, ONSETS = 48_000, np.array([0.1, 0.7, 1.3])
DELAY_S = 0.07  # what an encoder may add or drop at each end
ID3 = b"ID3\3\0\0\0\1\0\0" + b"\xff\xfb\x90\x00" * 4096  # its picture looks like frames


class Pipe:
    def __init__(self):
        self.data = b""

    def write(self, data):
        self.data += bytes(data)


def plucks(onsets=ONSETS, seconds=2.0, pitch=330):
    times = np.arange(round(seconds * RATE)) / RATE
    since = [np.maximum(times - onset, 0) for onset in onsets]
    return sum(
        np.sin(2 * np.pi * pitch * k * t) * np.exp(-12 * t) / (3 * k) for t in since for k in (1, 2, 3)
    )


def encoded(samples, container, codec, *, rate=RATE, piped=False, video=False, **options):
    file = Pipe() if piped else io.BytesIO()
    with av.open(file, "w", container, options=options) as output:
        sound = output.add_stream(codec, rate, layout="mono")
        sound.codec_context.bit_rate = 64_000
        if video:
            picture = output.add_stream("mpeg4", 5, width=32, height=32)
            for _ in range(15):
                output.mux(picture.encode(av.VideoFrame.from_ndarray(np.zeros((32, 32, 3), np.uint8))))
        frame = av.AudioFrame.from_ndarray(soxr.resample(samples, RATE, rate)[None], "dbl", "mono")
        frame.sample_rate, frame.pts = rate, 0
        output.mux([*sound.encode(frame), *sound.encode(None)])
    return file.data if piped else file.getvalue()


def vorbis(samples):
    soundfile.write(file := io.BytesIO(), samples, RATE, format="OGG")
    return file.getvalue()


def without_last_page_mark(data):
    page = bytearray(data[data.rindex(b"OggS") :])
    page[5] &= ~4
    page[22:26], crc = bytes(4), 0
    for byte in page:
        crc ^= byte << 24
        for _ in range(8):
            crc = (crc << 1 ^ (0x04C11DB7 if crc >> 31 else 0)) & 0xFFFFFFFF
    page[22:26] = crc.to_bytes(4, "little")
    return data[: -len(page)] + bytes(page)


WRITERS = {
    "mp3": lambda x: encoded(x, "mp3", "mp3"),
    "mp3, no length, tagged": lambda x: ID3 + encoded(x, "mp3", "mp3", piped=True) + b"TAG" + bytes(125),
    "mp3 at 22 kHz": lambda x: encoded(x, "mp3", "mp3", rate=22_050),
    "mp3 in wav": lambda x: encoded(x, "wav", "mp3"),
    "vorbis": vorbis,
    "opus": lambda x: encoded(x, "ogg", "libopus"),
    "opus, unmarked": lambda x: without_last_page_mark(encoded(x, "ogg", "libopus")),
    "m4a": lambda x: encoded(x, "ipod", "aac"),
    "aac": lambda x: encoded(x, "adts", "aac"),
    "webm": lambda x: encoded(x, "webm", "libopus"),
    "webm, piped": lambda x: encoded(x, "webm", "libopus", piped=True),
    "matroska": lambda x: encoded(x, "matroska", "flac"),
    "wma": lambda x: encoded(x, "asf", "wmav2"),
    "video": lambda x: encoded(x, "mp4", "aac", video=True),
    "flac": lambda x: encoded(x, "flac", "flac"),
    "flac, piped": lambda x: encoded(x, "flac", "flac", piped=True),
    "wav": lambda x: encoded(x, "wav", "pcm_s16le"),
    "wav, piped": lambda x: encoded(x, "wav", "pcm_s16le", piped=True),
    "aiff, piped": lambda x: encoded(x, "aiff", "pcm_s16be", piped=True),
}
WITHOUT_STRUCTURE = ["wav, piped", "aiff, piped"]  # nothing in them could show a cut or a seam


@cache
def example(kind):
    return WRITERS[kind](plucks())


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    """The name says nothing of the format."""

    def save(data):
        path = tmp_path_factory.mktemp("audio") / "sound.wav"
        path.write_bytes(data)
        return path

    return save


@pytest.mark.filterwarnings("error::cochlear_onset.CochlearOnsetWarning")
@pytest.mark.parametrize("kind", WRITERS)
@settings(max_examples=3)
@given(st.integers(1, 3), st.floats(0.4, 0.9), st.integers(150, 900))
def test_any_sound_in_any_container_keeps_its_length_and_onsets(kind, saved, count, step, pitch):
    onsets, seconds = 0.1 + step * np.arange(count), step * count + 0.3
    path = saved(WRITERS[kind](plucks(onsets, seconds, pitch)))
    assert co.load_sound(path).duration == pytest.approx(seconds, abs=DELAY_S)
    np.testing.assert_allclose(co.onsets(path), onsets, atol=DELAY_S)


@pytest.mark.filterwarnings("error::cochlear_onset.CochlearOnsetWarning")
@pytest.mark.parametrize(
    ("first", "second"),
    [
        *((kind, kind) for kind in WRITERS if kind not in WITHOUT_STRUCTURE),
        *(("mp3", "mp3, no length, tagged"), ("mp3 at 22 kHz", "mp3"), ("vorbis", "opus")),
    ],
)
def test_joined_files_are_read_to_the_end(first, second, saved):
    lengths = [co.load_sound(saved(example(kind))).duration for kind in (first, second)]
    joined = saved(example(first) + example(second))
    assert co.load_sound(joined).duration == pytest.approx(sum(lengths), abs=0.002)
    np.testing.assert_allclose(co.onsets(joined), np.r_[ONSETS, lengths[0] + ONSETS], atol=DELAY_S)


def test_ffmpeg_gives_the_samples_that_libsndfile_gives(saved):
    stated, piped = (co.load_sound(saved(example(kind))).samples for kind in ("flac", "flac, piped"))
    np.testing.assert_array_equal(stated, piped)


@pytest.mark.parametrize("kind", [kind for kind in WRITERS if kind not in WITHOUT_STRUCTURE])
def test_a_cut_is_never_passed_over(kind, saved, capfd):
    with warnings.catch_warnings():
        warnings.simplefilter("error", co.CochlearOnsetWarning)
        with pytest.raises((co.SoundError, co.CochlearOnsetWarning), match=r"sound\.wav: .*cut off"):
            co.load_sound(saved(example(kind)[: len(example(kind)) * 7 // 8 + 5]))
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("kind", ["mp3", "mp3, no length, tagged", "opus", "aac", "webm", "flac, piped"])
def test_a_hole_is_never_passed_over(kind, saved):
    data, at = example(kind), len(example(kind)) - 7000
    with pytest.raises(co.SoundError, match="damaged"):
        co.load_sound(saved(data[:at] + bytes(1500) + data[at + 1500 :]))


def test_a_warning_about_a_file_comes_from_workers_and_from_the_cache(saved, notes):
    path = saved(example("aac")[:-50])
    for _ in range(2):
        with co.configure(jobs=2), pytest.warns(co.CochlearOnsetWarning, match="sound.wav: may be cut off"):
            co.RmsEnvelope().transform([path, *notes.sounds[:7]])


@pytest.mark.filterwarnings("ignore::cochlear_onset.CochlearOnsetWarning")
@pytest.mark.parametrize("kind", WRITERS)
@given(st.lists(st.tuples(st.floats(0, 1), st.integers(0, 255)), max_size=6), st.floats(0, 2))
def test_any_cut_or_changed_bytes_give_a_sound_or_a_sound_error(kind, saved, changes, kept):
    data = bytearray(example(kind))
    for place, value in changes:
        data[int(place**4 * (len(data) - 1))] = value  # mostly in the header
    path = saved(data[: int(kept * len(data))])
    try:
        assert np.abs(co.load_sound(path).samples).max() == 1
    except co.SoundError as error:
        assert error.name == str(path) and "\n" not in error.cause


@pytest.mark.parametrize(
    "text", ["#EXTM3U\n#EXTINF:1,\n{}\n", "ffconcat version 1.0\nfile {}\n", "[playlist]\nFile1={}\n"]
)
def test_a_playlist_is_refused(text, saved):
    with pytest.raises(co.SoundError, match="points elsewhere"):
        co.load_sound(saved(text.format(saved(example("wav"))).encode()))


def test_excerpts_in_any_order_are_slices_of_the_whole(saved, monkeypatch):
    monkeypatch.setattr(reading, "BLOCK_VALUES", 5000)
    path = saved(example("mp3") * 2)
    whole = decoding.decoded(excerpt(path, 0, 9)).samples
    for start, stop in ((0.5, 0.9), (0.8, 2.5), (3, 3.1), (0.1, 0.2), (3.9, 9)):
        part = decoding.decoded(excerpt(path, start, stop)).samples
        np.testing.assert_array_equal(part, whole[round(start * RATE) : round(stop * RATE)])


def test_the_commands_run_on_a_folder_of_them(cli, tmp_path):
    for index, kind in enumerate(WRITERS):
        (folder := tmp_path / "ab"[index % 2]).mkdir(exist_ok=True)
        (folder / f"take {index}").write_bytes(example(kind))
    (tmp_path / "a" / "notes.txt").write_text("not audio")
    named = cli("classify", tmp_path, "--json")
    assert (named.status, len(named.json)) == (0, len(WRITERS))
    (score,) = cli("evaluate", tmp_path, "--method", "mfcc-mlp", "--repeats", "1", "--json").json
    assert score["n_train"] + score["n_test"] == len(WRITERS)


@pytest.mark.parametrize("samples", [np.ones(1), np.ones(4), co.tone(2000, 0.002, delay=0).samples], ids=len)
def test_clicks_and_pips_are_sounds(samples, saved):
    soundfile.write(path := saved(b""), samples / 2, 44_100)
    assert len(co.load_sound(path).samples) == len(samples)
    np.testing.assert_allclose(co.onsets(path), [0], atol=0.02)
    assert len(co.simulate(path).spikes)
    for method in co.METHODS:
        assert np.isfinite(co.make_method(method)[0].transform([path])[0]).all()


def test_a_tag_in_a_legacy_code_page_is_no_fault(tmp_path):
    data = encoded(plucks(), "matroska", "flac")
    assert b"Lavf" in data
    (tmp_path / "tagged.mka").write_bytes(data.replace(b"Lavf", b"L\xe4\xfff"))
    assert co.load_sound(tmp_path / "tagged.mka").duration == pytest.approx(2, abs=DELAY_S)


def test_an_mp4_ends_where_its_sound_does_with_any_pyav(tmp_path):
    (tmp_path / "a.m4a").write_bytes(encoded(plucks(), "mp4", "aac"))
    assert len(co.load_sound(tmp_path / "a.m4a", rate=RATE).samples) == len(plucks())
