"""How the shipped networks are trained: their notes, their maps and their folds. It needs PyTorch."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass

import joblib
import numpy as np
from common import ROOT, checkpoints, nine_families
from font_notes import font_file, font_notes
from made_notes import laboratory_sounds, noises, oscillator_tones, ringing_notes
from made_vowels import sung_vowels
from replayed_notes import replayed
from sklearn.base import clone
from sklearn.metrics import recall_score

import cochlear_onset as co

#: The collections that each fold leaves out; `others` has the rest. Iowa's fold chooses nothing.
FOLDS = {
    "vsco": ("vsco", "spectmorph", "ixox", "mtg"),
    "nsynth": ("nsynth", "drumgizmo", "tinysol"),
    "iowa": ("iowa",),
}
CHOOSING_FOLDS = ("vsco", "nsynth", "others")
ALL_FOLDS = (*CHOOSING_FOLDS, "iowa")
NEVER_LEFT_OUT = "made"
MADE_NOTES = {"mallet": 240, "plucked": 160, "struck": 120}
MADE_VOWELS = 160
#: Instruments that share a name, because even their own notes hardly tell them apart.
GROUPS = {
    "violin or viola": ("violin", "viola"),
    "cello or double bass": ("cello", "double bass"),
    "double reed": ("oboe", "bassoon"),
    "guitar": ("electric guitar", "electric bass"),
    "marimba or xylophone": ("marimba", "xylophone"),
    "vibraphone or glockenspiel": ("vibraphone", "glockenspiel"),
}


@dataclass(frozen=True)
class Recipe:
    descriptor: co.CircuitMaps
    replays: int
    passes: int = 45
    networks: int = 4

    def maps(self, data: co.Dataset) -> np.ndarray:
        """Of each note, then of its copies, then of each replay and one copy of that."""
        forms = [self.descriptor.fit_transform(data.sounds)]
        with_one_copy = clone(self.descriptor).set_params(copies=1)
        for seed in range(self.replays):
            notes = zip(data.sounds, data.labels, strict=True)
            forms.append(with_one_copy.fit_transform([replayed(*each, seed) for each in notes]))
        return np.concatenate(forms, axis=1)


TIMBRE_CELLS = "sustained,glide"
RECIPES = {
    "nine-families": Recipe(co.CircuitMaps(populations=TIMBRE_CELLS, copies=11), replays=4),
    "first-200-ms": Recipe(co.CircuitMaps(populations=TIMBRE_CELLS, heard_ms=200, copies=7), replays=3),
    "cochlear-nucleus": Recipe(
        co.CircuitMaps(model="cochlear-nucleus", heard_ms=450, copies=5, aligned_by="timbre"), replays=1
    ),
}


def recorded_notes() -> co.Dataset:
    """The corpus's notes, with a column `fold`."""
    notes = nine_families("mixed", "wider", "extra", "iowa", "iowa-wider")
    folds = np.full(len(notes), "others")
    for name, collections in FOLDS.items():
        folds[np.isin(notes.columns["collection"], collections)] = name
    return co.Dataset(notes.sounds, notes.labels, {**notes.columns, "fold": folds})


def training_data() -> co.Dataset:
    """Those, then made noises, made notes and a sound font's notes."""
    notes = recorded_notes()
    strangers = [noises(), laboratory_sounds(), oscillator_tones()]
    made = [ringing_notes(MADE_NOTES), font_notes(font_file()), sung_vowels(MADE_VOWELS)]
    parts = [notes, *strangers, *made]
    columns = {name: np.concatenate([each.columns[name] for each in parts]) for name in made[0].columns}

    threes = sum(map(len, strangers)) // 3  # each three hold all their kinds
    stranger_folds = np.resize(CHOOSING_FOLDS, threes).repeat(3)
    made_folds = np.full(sum(map(len, made)), NEVER_LEFT_OUT)
    columns["fold"] = np.concatenate([notes.columns["fold"], stranger_folds, made_folds])

    group_of = {member: group for group, members in GROUPS.items() for member in members}
    columns["instrument"] = np.array([group_of.get(name, name) for name in columns["instrument"]])
    sounds = [sound for each in parts for sound in each.sounds]
    return co.Dataset(sounds, np.concatenate([each.labels for each in parts]), columns)


def trained_networks(
    maps: np.ndarray, data: co.Dataset, passes: int, orders: Sequence[tuple[str | None, int]]
) -> list[co.MapNetwork]:
    """One for each order of a fold to leave out and a seed. Each takes a core, and gets a checkpoint."""
    columns = {"sources": data.columns["source"], "instruments": data.columns["instrument"]}
    code = [path.read_bytes() for path in sorted(ROOT.glob("cochlear_onset/classifiers/map_network*.py"))]
    identity = joblib.hash([maps, data.labels, columns, code])
    train = joblib.delayed(checkpoints().cache(_trained, ignore=["training"]))
    return joblib.Parallel(-1)(
        train(identity, (maps, data.labels, columns), data.columns["fold"] != fold, passes, seed)
        for fold, seed in orders
    )


def _trained(identity: str, training: tuple, used: np.ndarray, passes: int, seed: int) -> co.MapNetwork:
    maps, labels, columns = training
    own_columns = {name: values[used] for name, values in columns.items()}
    return co.MapNetwork(passes=passes, random_state=seed).fit(maps[used], labels[used], **own_columns)


def together(networks: Sequence[co.MapNetwork]) -> co.MapNetwork:
    """Networks that learnt the same notes, as one that averages their outputs."""
    joined = copy.copy(networks[0])
    joined.networks, joined.weights_ = len(networks), np.concatenate([each.weights_ for each in networks])
    return joined


def balanced(truth: np.ndarray, answers: np.ndarray) -> float:
    """In percent, over the notes that have a family."""
    known = truth != ""
    return 100 * recall_score(truth[known], answers[known], labels=np.unique(truth[known]), average="macro")
