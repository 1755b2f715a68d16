"""Every other kind of audio, and the sound of videos, through PyAV. Faults are raised as ValueError."""

import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from itertools import groupby
from typing import Any, BinaryIO

import av
import numpy as np
import soxr

from .parts import CUT_OFF, Part
from .window import Window

NOT_AUDIO = "not audio in a supported format, or its header is cut off or damaged"

# None of these formats can name another file, and with no protocol allowed nothing else could be opened.
_FORMATS = "aac,ac3,aiff,amr,ape,asf,au,avi,caf,eac3,flac,flv,matroska,mov,mp3,mpeg,mpegts,ogg,tta,w64,wav,wv"
_OPTIONS = {"format_whitelist": _FORMATS, "protocol_whitelist": "none"}
# Before version 19, PyAV raises for a tag that is not UTF-8 unless told otherwise. Later ones never do.
_ANY_TAGS: dict[str, Any] = {"metadata_errors": "ignore"} if int(av.__version__.split(".")[0]) < 19 else {}
#: The formats that state their duration, and how many seconds of it a whole file may lack.
_SLACK_S = {"mov": 0.25, "matroska": 0.25, "flac": 0.001, "wv": 0.1, "ape": 0.1}
_GAPS_S = (0.15, 60)  # a shorter one is rounding, and a longer one a clock that was reset
_SAMPLE_TYPES = {"u8": "u1", "s16": "i2", "s32": "i4", "s64": "i8", "flt": "f4", "dbl": "f8"}
_log_lock = threading.RLock()

Remark = Callable[[str], None]
Piece = tuple[int, np.ndarray]  # a rate, and (frames, channels)


def widest_format(file: BinaryIO, parts: Sequence[Part]) -> tuple[int, int]:
    """The highest rate and number of channels. Only decoded audio tells: AAC may double its stated rate."""
    rate = channels = 0
    for part in parts:
        with closing(_pieces(file, part, lambda _: None)) as pieces, _guarded():
            for part_rate, samples in pieces:
                rate, channels = max(rate, part_rate), max(channels, samples.shape[1])
                break
    if not channels:
        raise ValueError("empty: it holds no samples")
    return rate, channels


def read_frames(
    file: BinaryIO, parts: Sequence[Part], rate: int, channels: int, block_frames: int, remark: Remark
) -> Iterator[np.ndarray]:
    """All the parts end to end, in blocks of shape (frames, `channels`) at `rate`."""
    pieces = _converted((piece for part in parts for piece in _pieces(file, part, remark)), rate, channels)
    while True:
        block, count = [], 0
        with _guarded():
            while count < block_frames and (samples := next(pieces, None)) is not None:
                block.append(samples)
                count += len(samples)
        if not count:
            return
        yield np.concatenate(block)


def _converted(pieces: Iterator[Piece], rate: int, channels: int) -> Iterator[np.ndarray]:
    for own_rate, alike in groupby(pieces, key=lambda piece: piece[0]):
        blocks = (
            samples if samples.shape[1] == channels else np.tile(samples.mean(axis=1)[:, None], channels)
            for _, samples in alike
        )
        if own_rate == rate:
            yield from blocks
        else:
            resampler = soxr.ResampleStream(own_rate, rate, channels, dtype="float64")
            yield from (resampler.resample_chunk(np.ascontiguousarray(block)) for block in blocks)
            yield resampler.resample_chunk(np.empty((0, channels)), last=True)


def _pieces(file: BinaryIO, part: Part, remark: Remark) -> Any:
    """Each decoded frame, and silence for a gap in their times. Advance it only within `_guarded`."""
    with av.logging.Capture() as logs:
        container = _opened(file, part)
    with container:
        stream = _sound_track(container, remark)
        expected, heard_s = None, 0.0
        for packet in _packets(container, stream, logs):
            try:
                frames = packet.decode()
            except av.FFmpegError:
                raise ValueError(f"cut off or damaged: it cannot be decoded after {heard_s:.2f} s") from None
            for frame in frames:
                rate = frame.sample_rate
                samples = _samples(frame)[: _length_if_last(packet, container, rate)]
                gap = 0 if None in (expected, frame.time) else frame.time - expected
                if gap > _SLACK_S["flac"] and container.format.name == "flac":  # its frames are numbered
                    raise ValueError(f"damaged: {gap:.2f} s is missing at {heard_s:.2f} s")
                if gap > _GAPS_S[0]:
                    is_filled = gap < _GAPS_S[1]
                    remark(
                        f"{gap:.2f} s is missing at {heard_s:.2f} s" + "; silence takes its place" * is_filled
                    )
                    for _ in range(100 * is_filled):
                        yield rate, np.zeros((round(gap * rate / 100), samples.shape[1]))
                    heard_s += gap * is_filled
                start = expected if frame.time is None else frame.time
                expected = None if start is None else start + len(samples) / rate
                heard_s += len(samples) / rate
                yield rate, samples


def _length_if_last(packet: Any, container: Any, rate: int) -> int | None:
    """MP4 says how much of its last packet is sound, and how much padding. Only PyAV 19 and later heed it."""
    stream = packet.stream
    if (
        not container.format.name.startswith("mov")
        or packet.pts is None
        or not (packet.duration and stream.duration)
    ):
        return None
    is_last = packet.pts + packet.duration == (stream.start_time or 0) + stream.duration
    return round(packet.duration * packet.time_base * rate) if is_last else None


def _opened(file: BinaryIO, part: Part) -> Any:
    window: Any = Window(file, part.start, part.stop)
    try:
        return av.open(window, "r", part.format, container_options=dict(_OPTIONS), **_ANY_TAGS)
    except (av.FFmpegError, OverflowError):
        raise ValueError(NOT_AUDIO) from None


def _sound_track(container: Any, remark: Remark) -> Any:
    tracks = container.streams.audio
    if not tracks:
        raise ValueError("it has no sound track, or is cut off before it")
    if len(tracks) > 1:
        remark(f"has {len(tracks)} sound tracks, of which the first is read")
    if tracks[0].codec_context is None:
        raise ValueError("its sound track is in an unknown format")
    # Or the decoder would conceal damage, and ignore checksums.
    tracks[0].codec_context.options = {"err_detect": "crccheck+explode"}
    return tracks[0]


def _packets(container: Any, stream: Any, opening_logs: list[tuple[int, str, str]]) -> Iterator[Any]:
    """The stream's packets. The others count too for where the file ends: a video may outlast its sound."""
    packets, end_s, name = container.demux(), 0.0, container.format.name
    while True:
        with av.logging.Capture() as latest:
            try:
                packet = next(packets, None)
            except (av.FFmpegError, IndexError) as error:
                raise ValueError(f"cut off or damaged ({getattr(error, 'strerror', error)})") from None
        # A demuxer that meets damage looks for the next packet, and tells only its log.
        for _, speaker, message in opening_logs + latest:
            if speaker == name:
                raise ValueError(f"cut off or damaged ({message.strip()})")
        if packet is None:
            break
        if packet.pts is not None and packet.time_base:
            end_s = max(end_s, float((packet.pts + (packet.duration or 0)) * packet.time_base))
        if packet.stream is stream:
            if packet.is_corrupt and name.startswith(("mov", "flv")):
                raise ValueError(CUT_OFF)
            yield packet
    stated_s = (container.duration or 0) / av.time_base
    if end_s < stated_s - _SLACK_S.get(name.partition(",")[0], np.inf):
        raise ValueError(f"cut off: it ends after {end_s:.2f} of its {stated_s:.2f} s")


def _samples(frame: Any) -> np.ndarray:
    """As libsndfile scales them: full scale is 1."""
    kind, channels = np.dtype(_SAMPLE_TYPES[frame.format.packed.name]), frame.layout.nb_channels
    if frame.format.is_planar:
        planes = [np.frombuffer(plane, kind, frame.samples) for plane in frame.planes[:channels]]
        samples = np.stack(planes, axis=1, dtype=float)
    else:
        samples = np.frombuffer(frame.planes[0], kind, frame.samples * channels).astype(float)
    if kind.kind != "f":
        samples = samples / 2.0 ** (8 * kind.itemsize - 1) - (kind.kind == "u")
    return samples.reshape(-1, channels)


@contextmanager
def _guarded() -> Iterator[None]:
    """FFmpeg's errors are logged to us for the block, and the caller's own settings come back after it."""
    with _log_lock, _signals_held():
        level, skips_repeated = av.logging.get_level(), av.logging.get_skip_repeated()
        av.logging.set_level(av.logging.ERROR)
        av.logging.set_skip_repeated(False)
        try:
            with av.logging.Capture():
                yield
        finally:
            av.logging.set_level(level)
            av.logging.set_skip_repeated(skips_repeated)


@contextmanager
def _signals_held() -> Iterator[None]:
    """Ctrl-C inside one of PyAV's calls to `Window` would be dropped, and pass for the end of the file."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    arrived: list[int] = []
    handlers = {
        number: signal.signal(number, lambda number, _: arrived.append(number))
        for number in (signal.SIGINT, signal.SIGTERM)
        if callable(signal.getsignal(number))
    }
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for pending in arrived:
            signal.raise_signal(pending)
