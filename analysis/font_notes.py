"""Notes of a General MIDI sound font, played by FluidSynth. A font has instruments that the corpus lacks."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import mido
import numpy as np
import soundfile

import cochlear_onset as co

RATE, NOTES_EACH = 44_100, 12
LEAD_S, HELD_S, PAUSE_S = 0.1, 1.5, 0.4
VELOCITIES = (100, 60, 120)
TICKS_A_SECOND = 960  # at MIDI's default tempo
ALL_SOUND_OFF = 120


class Program(NamedTuple):
    """Its number counts from 0. The keys are those that the real instrument has."""

    number: int
    instrument: str
    lowest_key: int
    highest_key: int


#: Model-labelled from the names in General MIDI.
PROGRAMS = {
    "struck": [
        Program(0, "piano", 28, 100),
        Program(2, "piano", 30, 96),
        Program(15, "dulcimer", 48, 88),
    ],
    "mallet": [
        Program(8, "celesta", 60, 104),
        Program(9, "glockenspiel", 72, 105),
        Program(11, "vibraphone", 53, 89),
        Program(12, "marimba", 45, 96),
        Program(13, "xylophone", 65, 105),
        Program(14, "tubular bells", 58, 79),
        Program(114, "steel drum", 52, 86),
    ],
    "plucked": [
        Program(6, "harpsichord", 34, 88),
        Program(24, "guitar", 40, 83),
        Program(25, "guitar", 41, 82),
        Program(26, "guitar", 40, 84),
        Program(27, "guitar", 41, 85),
        Program(32, "double bass", 28, 60),
        Program(33, "electric bass", 28, 62),
        Program(34, "electric bass", 29, 61),
        Program(45, "", 36, 88),
        Program(46, "harp", 30, 98),
        Program(104, "sitar", 48, 79),
        Program(105, "banjo", 48, 82),
        Program(106, "shamisen", 50, 80),
        Program(107, "koto", 50, 85),
    ],
    "bowed": [
        Program(40, "violin", 55, 98),
        Program(41, "viola", 48, 86),
        Program(42, "cello", 36, 76),
        Program(43, "double bass", 28, 60),
        Program(48, "", 36, 91),
    ],
    "voice": [
        Program(52, "voice", 43, 81),
        Program(53, "voice", 45, 79),
    ],
    "brass": [
        Program(56, "trumpet", 54, 84),
        Program(57, "trombone", 40, 72),
        Program(58, "tuba", 28, 60),
        Program(59, "trumpet", 55, 82),
        Program(60, "horn", 38, 77),
        Program(61, "", 41, 81),
    ],
    "reed": [
        Program(64, "saxophone", 56, 87),
        Program(65, "saxophone", 49, 80),
        Program(66, "saxophone", 44, 75),
        Program(67, "saxophone", 36, 68),
        Program(68, "oboe", 58, 90),
        Program(69, "oboe", 52, 81),
        Program(70, "bassoon", 34, 72),
        Program(71, "clarinet", 50, 90),
    ],
    "flute": [
        Program(72, "flute", 74, 105),
        Program(73, "flute", 60, 96),
        Program(74, "recorder", 60, 96),
        Program(75, "pan flute", 58, 91),
        Program(77, "shakuhachi", 60, 88),
    ],
    "drum": [
        Program(47, "timpani", 36, 58),
        Program(116, "taiko", 45, 67),
    ],
    "": [
        Program(19, "organ", 36, 91),
        Program(21, "accordion", 48, 86),
    ],
}


def font_file() -> Path:
    """Fluid R3, which the shipped networks learn from. Debian puts it at the default path."""
    font = Path(os.environ.get("COCHLEAR_ONSET_SOUND_FONT", "/usr/share/sounds/sf2/FluidR3_GM.sf2"))
    if not font.is_file():
        sys.exit(f"{font}: no such file. Set COCHLEAR_ONSET_SOUND_FONT to the path of FluidR3_GM.sf2.")
    return font


def font_notes(font: Path) -> co.Dataset:
    """Each program is a source, and the font is their collection."""
    if not shutil.which("fluidsynth"):
        sys.exit(f"Playing {font} needs the program fluidsynth.")
    name = font.stem
    notes = [
        (family, program, int(key))
        for family, programs in PROGRAMS.items()
        for program in programs
        for key in np.linspace(program.lowest_key, program.highest_key, NOTES_EACH).round()
    ]
    played = _played(font, [(program.number, key) for _, program, key in notes])
    sounds, rows = [], []
    for (family, program, key), samples in zip(notes, played, strict=True):
        if np.abs(samples).max() > 1e-4:  # a font may leave out some keys
            sounds.append(co.Sound(samples, RATE, f"{name} {program.number} {key}"))
            rows.append((family, f"{name}-{program.number}", name, program.instrument))
    labels, *columns = map(np.array, zip(*rows, strict=True))
    return co.Dataset(sounds, labels, dict(zip(("source", "collection", "instrument"), columns, strict=True)))


def _played(font: Path, programs_and_keys: list[tuple[int, int]]) -> np.ndarray:
    """A row for each note: the left channel, with no reverberation or chorus."""
    lead, held, pause = (round(seconds * TICKS_A_SECOND) for seconds in (LEAD_S, HELD_S, PAUSE_S))
    track = mido.MidiTrack()
    for index, (program, key) in enumerate(programs_and_keys):
        track += [
            mido.Message("program_change", program=program),
            mido.Message("note_on", note=key, velocity=VELOCITIES[index % len(VELOCITIES)], time=lead),
            mido.Message("note_off", note=key, time=held),
            mido.Message("control_change", control=ALL_SOUND_OFF, time=pause // 2),
            mido.MetaMessage("marker", time=pause // 2),
        ]
    with tempfile.TemporaryDirectory() as folder:
        score, audio = Path(folder) / "notes.mid", Path(folder) / "notes.wav"
        mido.MidiFile(tracks=[track]).save(score)
        options = ["-niq", "--reverb=0", "--chorus=0", f"--sample-rate={RATE}", "--audio-file-format=float"]
        subprocess.run(["fluidsynth", *options, f"--fast-render={audio}", font, score], check=True)
        samples = soundfile.read(audio, dtype="float32")[0][:, 0]
    count, step = len(programs_and_keys), round((LEAD_S + HELD_S + PAUSE_S) * RATE)
    return samples[: count * step].reshape(count, step)[:, : round((LEAD_S + HELD_S) * RATE)]
