"""Trains the shipped networks, and scores them on collections that they have not heard. It needs PyTorch.

Usage: default_classifier.py [nine-families|first-200-ms|cochlear-nucleus|mishaps|readouts|phrases]...
Each of the first three takes up to an hour.
"""

import sys
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from common import FAMILIES, ROOT, manifest, nine_families, noises, publish, publish_figure, run
from sklearn.metrics import recall_score

import cochlear_onset as co
from cochlear_onset.archive import open_archive, write_archive
from cochlear_onset.readouts.maps.readout import MapReadout
from cochlear_onset.recognition.shipped import FORMAT, KIND
from cochlear_onset.sounds.mishaps import MISHAPS, with_mishap
from cochlear_onset.sounds.variation import with_noise

MAPS = {
    "nine-families": co.CircuitMaps(copies=7),
    "first-200-ms": co.CircuitMaps(heard_ms=200, copies=5),
    "cochlear-nucleus": co.CircuitMaps(model="cochlear-nucleus", heard_ms=450, copies=4, aligned_by="timbre"),
}
#: The collections that each fold leaves out; the third has all the others. Iowa's fold chooses nothing.
FOLDS = {
    "vsco": ("vsco", "spectmorph", "ixox", "mtg"),
    "nsynth": ("nsynth", "drumgizmo", "tinysol"),
    "iowa": ("iowa",),
}
FOLD_PASSES, PASSES, NETWORKS = 30, 50, 3
SURE, RIGHT_WHEN_SURE = 0.7, 0.95
PARTS = {"violin": "bowed", "clarinet": "reed", "saxophone": "reed", "bassoon": "reed"}


def training_data() -> tuple[co.Dataset, np.ndarray]:
    """The notes and made noises, and the fold of each."""
    notes, made = nine_families("mixed", "wider", "extra", "iowa", "iowa-wider"), noises()
    columns = {name: np.r_[notes.columns[name], values] for name, values in made.columns.items()}
    data = co.Dataset([*notes.sounds, *made.sounds], np.r_[notes.labels, made.labels], columns)
    folds = np.full(len(data), "others")
    for name, collections in FOLDS.items():
        folds[np.isin(columns["collection"], collections)] = name
    folds[len(notes) :] = np.resize(["vsco", "nsynth", "others"], len(made) // 3).repeat(3)
    return data, folds


def balanced(truth: np.ndarray, answers: np.ndarray) -> float:
    known = truth != ""
    return 100 * recall_score(truth[known], answers[known], labels=np.unique(truth[known]), average="macro")


def fitted(maps: np.ndarray, data: co.Dataset, **settings: int) -> co.MapNetwork:
    columns = {"sources": data.columns["source"], "instruments": data.columns["instrument"]}
    return co.MapNetwork(**settings).fit(maps, data.labels, **columns)


def spoilt(sounds: list, kind: str) -> list[co.Sound]:
    random, notes = np.random.default_rng(0), [co.load_sound(sound, rate=22_050) for sound in sounds]
    if kind == "noise":
        return [co.Sound(with_noise(note.samples, 20, random), note.rate) for note in notes]
    return [with_mishap(note, kind, random) for note in notes]


def train_and_score(name: str) -> None:
    (data, folds), descriptor = training_data(), MAPS[name]
    if name == "cochlear-nucleus":  # its names of instruments would mislead
        data = replace(data, columns=data.columns | {"instrument": np.full(len(data), "")})
    maps, truth = descriptor.fit_transform(data.sounds), data.labels
    networks = {
        fold: fitted(maps[folds != fold], data[folds != fold], passes=FOLD_PASSES)
        for fold in np.unique(folds)
    }
    classes = networks["iowa"].classes_

    def left_out(heard: np.ndarray, own_folds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        outputs, names = np.empty((len(heard), len(classes) + 1)), np.empty(len(heard), object)
        for fold, network in networks.items():
            outputs[own_folds == fold] = MapReadout(vars(network)).outputs(heard[own_folds == fold])[
                :, : len(classes) + 1
            ]
            names[own_folds == fold] = network.answers(heard[own_folds == fold])[1]
        return outputs, names

    def sure_at(sharpness: float) -> np.ndarray:
        return (
            MapReadout(vars(networks["iowa"]) | {"sharpness_": sharpness}).scores(outputs).max(axis=1) >= SURE
        )

    outputs, names = left_out(maps[:, 0], folds)
    answers, is_known = classes[outputs[:, :-1].argmax(axis=1)], truth != ""
    is_right, chooses = answers == truth, is_known & (folds != "iowa")
    candidates = np.arange(0.5, 2, 0.05).round(2).tolist()
    sharpness = max(
        (each for each in candidates if is_right[chooses & sure_at(each)].mean() >= RIGHT_WHEN_SURE),
        default=0.5,
    )
    is_sure = sure_at(sharpness)
    print("sharpness", sharpness)

    rows = [["left out", "notes", "balanced accuracy", "sure", "right when sure"]]
    for title, own in [
        *((fold, is_known & (folds == fold)) for fold in ("vsco", "nsynth", "others", "iowa")),
        ("all", is_known),
    ]:
        shares = (
            balanced(truth[own], answers[own]),
            100 * is_sure[own].mean(),
            100 * is_right[own & is_sure].mean(),
        )
        rows.append([title, own.sum(), *(f"{share:.1f}" for share in shares)])
    publish(name, rows)
    publish(
        f"{name}-recall",
        [classes.tolist(), [f"{100 * is_right[truth == each].mean():.0f}" for each in classes]],
    )
    paper = (folds == "iowa") & np.isin(truth, FAMILIES)
    print("Iowa's notes of the five families:", balanced(truth[paper], answers[paper]))

    some = np.flatnonzero(is_known)[::5]
    forms = {"clean": maps[some, 0], "noise": descriptor.transform(spoilt(data[some].sounds, "noise"))}

    def scores_without(silenced: str | None) -> list[str]:
        is_heard = np.array(descriptor.population_names()) != silenced
        found = (left_out(each * is_heard, folds[some])[0] for each in forms.values())
        return [f"{balanced(truth[some], classes[each[:, :-1].argmax(axis=1)]):.1f}" for each in found]

    if name == "cochlear-nucleus":
        rows = [[f"`{each}`", *scores_without(each)] for each in descriptor.population_names()]
        publish("silenced-cells", [["silenced", *forms], ["none", *scores_without(None)], *rows])
    else:
        publish(f"{name}-spoilt", [list(forms), scores_without(None)])
    if name == "nine-families":
        kinds = np.where(data.columns["instrument"] == "", "noise and hum", data.columns["instrument"])
        strangers = np.unique(kinds[~is_known])
        publish(
            "strangers",
            [
                strangers.tolist(),
                [f"{100 * np.mean(~is_sure[~is_known & (kinds == each)]):.0f}" for each in strangers],
            ],
        )

    network = fitted(maps, data, passes=PASSES, networks=NETWORKS)
    network.sharpness_ = sharpness
    pipeline = co.make_method("maps+network").set_params(descriptor=descriptor, classifier=network)
    save_with_credit(co.Classifier("maps+network", pipeline), ROOT / "models" / f"{name}.npz")
    if name == "nine-families":
        publish_instruments(data, names, [each for each in network.names_.tolist() if each])


def save_with_credit(classifier: co.Classifier, path: Path) -> None:
    """The file travels without the manual, so it gets the manual's table of collections."""
    classifier.save(path)
    manual = (ROOT / "docs" / "default-classifier.md").read_text(encoding="utf-8")
    credit = [line for line in manual.partition("## Training data")[2].splitlines() if line.startswith("|")]
    with open_archive(path, KIND, FORMAT) as (header, stored):
        arrays = {name: array for name, array in stored.items() if name != "header"}
    write_archive(path, KIND, FORMAT, header | {"credit": credit}, arrays)


def publish_instruments(data: co.Dataset, answers: np.ndarray, known: list[str]) -> None:
    rows, sources = [["instrument", "sources", "mean", "worst source", "best source"]], data.columns["source"]
    for name in sorted(set(known)):
        own = data.columns["instrument"] == name
        shares = [
            100 * np.mean(answers[own & (sources == source)] == name) for source in np.unique(sources[own])
        ]
        if len(shares) <= 3:  # leaving one out leaves too few to learn the name
            continue
        rows.append([name, len(shares), *(f"{each(shares):.0f}" for each in (np.mean, min, max))])
    publish("instruments", rows)


def mishaps() -> None:
    """On every other note of Iowa's fold."""
    (data, folds), descriptor = training_data(), MAPS["nine-families"]
    maps, test = descriptor.fit_transform(data.sounds), data[folds == "iowa"][::2]
    network = fitted(maps[folds != "iowa"], data[folds != "iowa"], passes=FOLD_PASSES)
    sounds = {"clean": test.sounds} | {kind: spoilt(test.sounds, kind) for kind in MISHAPS}
    scores = [balanced(test.labels, network.predict(descriptor.transform(each))) for each in sounds.values()]
    publish("mishaps", [list(sounds), [f"{each:.1f}" for each in scores]])


def row_of_folds(title: str, answer: Callable, truth: np.ndarray, folds: np.ndarray) -> list[str]:
    """On the folds that may choose. `answer` takes masks of the training and the test notes."""
    tests = [folds == fold for fold in ("vsco", "nsynth", "others")]
    scores = [balanced(truth[test], answer(~test, test)) for test in tests]
    return [title, *(f"{each:.1f}" for each in (*scores, np.mean(scores)))]


def readouts() -> None:
    """The ridge with and without each population."""
    (data, folds), descriptor = training_data(), MAPS["nine-families"]
    known = data.labels != ""
    maps, truth, folds = descriptor.fit_transform(data.sounds)[known, :4], data.labels[known], folds[known]
    features, populations = co.MapFilters().transform(maps), descriptor.population_names()
    owners = np.repeat(populations, features.shape[2] // len(populations))

    def row(title: str, used: np.ndarray) -> list[str]:
        def answer(train: np.ndarray, test: np.ndarray) -> np.ndarray:
            own = features[..., used]
            return co.RidgeReadout().fit(own[train], truth[train]).predict(own[test, 0])

        return row_of_folds(title, answer, truth, folds)

    rows = [["readout", "vsco", "nsynth", "others", "mean"], row("ridge", owners != "")]
    publish("populations", rows + [row(f"ridge without `{name}`", owners != name) for name in populations])


def phrases() -> None:
    """The shipped classifier on each note that it finds in the Bach10 parts, which it was not trained on."""
    classifier, rows, total = co.load_classifier(), [["part", "notes", "right", "commonest mistake"]], []
    for instrument, family in PARTS.items():
        paths = sorted((manifest("performances").parent / "performances").glob(f"bach10-*-{instrument}.flac"))
        labels = [
            getattr(each, "label", "none") for path in paths for each in classifier.classify_each_note(path)
        ]
        mistakes = Counter(label for label in labels if label != family).most_common(1)
        total += [label == family for label in labels]
        rows.append(
            [
                instrument,
                len(labels),
                f"{100 * labels.count(family) / len(labels):.0f}",
                mistakes[0][0] if mistakes else "",
            ]
        )
    publish("bach10-notes", [*rows, ["all", len(total), f"{100 * np.mean(total):.0f}", ""]])
    note = co.load_sound(nine_families("iowa").sounds[100])
    publish_figure(
        "explanation", co.plot_explanation(classifier.explain(co.Sound(note.samples, name="A brass note")))
    )


def main() -> None:
    parts = {name: partial(train_and_score, name) for name in MAPS}
    parts |= {"mishaps": mishaps, "readouts": readouts, "phrases": phrases}
    for name in sys.argv[1:] or parts:
        parts[name]()


if __name__ == "__main__":
    run(main)
