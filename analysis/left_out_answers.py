"""What a recipe's networks say of the collections that they left out, and the caution that this calls for."""

from typing import NamedTuple

import numpy as np
from network_recipe import CHOOSING_FOLDS

import cochlear_onset as co
from cochlear_onset.readouts.maps.readout import MapReadout
from cochlear_onset.sounds.mishaps import with_mishap
from cochlear_onset.sounds.variation import with_noise

SURE, RIGHT_WHEN_SURE, RIGHT_NAMES = 0.7, 0.95, 0.9
SHARPNESSES = np.arange(0.5, 2, 0.05).round(2).tolist()
NAME_CHANCES = (0.7, 0.75, 0.8, 0.85, 0.9)  # an uncertain answer never gets a name
NEVER = 2.0
FEWEST_NAMED_NOTES, FEWEST_NAMED_SOURCES = 15, 2


def spoilt(sounds: list, kind: str) -> list[co.Sound]:
    """Each in white noise 20 dB down, or after a mishap of that kind."""
    random, notes = np.random.default_rng(0), [co.load_sound(sound, rate=22_050) for sound in sounds]
    if kind == "noise":
        return [co.Sound(with_noise(note.samples, 20, random), note.rate) for note in notes]
    return [with_mishap(note, kind, random) for note in notes]


class Answers(NamedTuple):
    """One of each for every note. A note that no fold left out has no family."""

    families: np.ndarray
    is_sure: np.ndarray
    names: np.ndarray
    name_chances: np.ndarray


class LeftOut:
    """The outputs of each fold's network for the `maps` of its own notes."""

    def __init__(self, networks: dict[str, co.MapNetwork], maps: np.ndarray, data: co.Dataset) -> None:
        self.networks, self.data = networks, data
        self.outputs = {
            fold: MapReadout(vars(network)).outputs(maps[data.columns["fold"] == fold])
            for fold, network in networks.items()
            if fold in data.columns["fold"]
        }
        self.chooses = np.isin(data.columns["fold"], CHOOSING_FOLDS)

    def answers(self, sharpness: float = 1) -> Answers:
        count = len(self.data)
        found = Answers(
            np.full(count, "", "U40"), np.zeros(count, bool), np.full(count, "", "U40"), np.zeros(count)
        )
        for fold, outputs in self.outputs.items():
            network, own = self.networks[fold], self.data.columns["fold"] == fold
            readout = MapReadout(vars(network) | {"sharpness_": sharpness})
            scores = readout.scores(outputs)
            found.families[own] = network.classes_[scores.argmax(axis=1)]
            found.is_sure[own] = scores.max(axis=1) >= SURE
            best, found.name_chances[own] = readout.best_names(outputs)
            found.names[own] = network.names_[best]
        return found

    def sharpness(self) -> float:
        """The greatest at which enough of the sure answers are right."""

        def is_enough(sharpness: float) -> bool:
            answers = self.answers(sharpness)
            counted = self.chooses & answers.is_sure & (self.data.labels != "")
            return counted.any() and (answers.families == self.data.labels)[counted].mean() >= RIGHT_WHEN_SURE

        return max(filter(is_enough, SHARPNESSES), default=SHARPNESSES[0])

    def chance_needed(self, answers: Answers, family: str, name: str) -> float:
        """The least at which enough of the notes that get this name deserve it."""
        if not self.has_enough_rivals(family):
            return NEVER
        for chance in NAME_CHANCES:
            given, is_right = self.named(answers, family, name, chance)
            sources = set(self.data.columns["source"][given & is_right & self.chooses])
            if (given & self.chooses).sum() < FEWEST_NAMED_NOTES or len(sources) < FEWEST_NAMED_SOURCES:
                break
            if is_right[given & self.chooses].mean() >= RIGHT_NAMES:
                return chance
        return NEVER

    def has_enough_rivals(self, family: str) -> bool:
        """Without enough oboes, the folds cannot show that an oboe is called a saxophone.

        An instrument that only one source has is too rare to count.
        """
        instruments, sources = self.data.columns["instrument"], self.data.columns["source"]
        in_family = self.data.labels == family
        notes_of_each = (in_family & (instruments == name) for name in set(instruments[in_family]) - {""})
        return all(
            (notes & self.chooses).sum() >= FEWEST_NAMED_NOTES
            for notes in notes_of_each
            if len(set(sources[notes])) >= FEWEST_NAMED_SOURCES
        )

    def named(self, answers: Answers, family: str, name: str, chance: float) -> tuple[np.ndarray, np.ndarray]:
        """Which notes get the name, and which deserve it. One of that family with no name is left aside."""
        instruments, labels = self.data.columns["instrument"], self.data.labels
        can_be_judged = (instruments != "") | (labels != family)
        given = (answers.families == family) & (answers.names == name) & (answers.name_chances >= chance)
        return given & can_be_judged, (labels == family) & (instruments == name)
