"""Trains the shipped networks, and scores them on collections that they have not heard. It needs PyTorch.

Usage: default_classifier.py [nine-families|first-200-ms|cochlear-nucleus|phrases]...
"""

import sys
from collections import Counter
from functools import partial
from pathlib import Path

import numpy as np
from common import ROOT, manifest, nine_families, publish, publish_figure, run
from left_out_answers import NEVER, Answers, LeftOut, spoilt
from network_recipe import ALL_FOLDS, RECIPES, balanced, together, trained_networks, training_data

import cochlear_onset as co
from cochlear_onset.archive import open_archive, write_archive
from cochlear_onset.recognition.shipped import FORMAT, KIND
from cochlear_onset.sounds.mishaps import MISHAPS

#: The family and the files of each part that plays one note at a time.
PARTS = {
    "violin": ("bowed", "bach10-*-violin"),
    "clarinet": ("reed", "bach10-*-clarinet"),
    "saxophone": ("reed", "bach10-*-saxophone"),
    "bassoon": ("reed", "bach10-*-bassoon"),
    "guitar": ("plucked", "guitarset-solo"),
    "singing": ("voice", "vocadito-*"),
}


def train_and_score(name: str) -> None:
    data, recipe = training_data(), RECIPES[name]
    maps = recipe.maps(data)
    orders = [*((None, seed) for seed in range(recipe.networks)), *((fold, 0) for fold in ALL_FOLDS)]
    networks = trained_networks(maps, data, recipe.passes, orders)
    left_out = LeftOut(dict(zip(ALL_FOLDS, networks[recipe.networks :], strict=True)), maps[:, 0], data)

    network = together(networks[: recipe.networks])
    network.sharpness_ = left_out.sharpness()
    answers = left_out.answers(network.sharpness_)
    names = list(zip(network.classes_[network.name_classes_].tolist(), network.names_.tolist(), strict=True))
    needs = {pair: left_out.chance_needed(answers, *pair) if pair[1] else NEVER for pair in names}
    network.name_needs_ = np.array(list(needs.values()))
    pipeline = co.make_method("maps+network").set_params(descriptor=recipe.descriptor, classifier=network)
    save_with_credit(co.Classifier("maps+network", pipeline), ROOT / "models" / f"{name}.npz")

    publish_folds(name, data, answers)
    publish_names(name, left_out, answers, needs)
    publish_noise(name, left_out, maps[:, 0], recipe.descriptor)
    if name == "nine-families":
        publish_strangers(data, answers)
        publish_mishaps(
            left_out.networks["iowa"], data[data.columns["fold"] == "iowa"][::2], recipe.descriptor
        )


def save_with_credit(classifier: co.Classifier, path: Path) -> None:
    """The file travels without the manual, so it gets the manual's table of collections."""
    classifier.save(path)
    manual = (ROOT / "docs" / "default-classifier.md").read_text(encoding="utf-8")
    credit = [line for line in manual.partition("## Training data")[2].splitlines() if line.startswith("|")]
    with open_archive(path, KIND, FORMAT) as (header, stored):
        arrays = {name: array for name, array in stored.items() if name != "header"}
    write_archive(path, KIND, FORMAT, header | {"credit": credit}, arrays)


def publish_folds(name: str, data: co.Dataset, answers: Answers) -> None:
    is_right = answers.families == data.labels
    is_tested = (data.labels != "") & np.isin(data.columns["fold"], ALL_FOLDS)
    folds = {fold: is_tested & (data.columns["fold"] == fold) for fold in ALL_FOLDS} | {"all": is_tested}
    rows = [["left out", "notes", "balanced accuracy", "sure", "right when sure"]]
    for title, own in folds.items():
        shares = (
            balanced(data.labels[own], answers.families[own]),
            100 * answers.is_sure[own].mean(),
            100 * is_right[own & answers.is_sure].mean(),
        )
        rows.append([title, own.sum(), *(f"{share:.1f}" for share in shares)])
    publish(name, rows)
    families = np.unique(data.labels[is_tested]).tolist()
    recalls = [is_right[is_tested & (data.labels == each)].mean() for each in families]
    publish(f"{name}-recall", [families, [f"{100 * each:.0f}" for each in recalls]])


def publish_names(
    name: str, left_out: LeftOut, answers: Answers, needs: dict[tuple[str, str], float]
) -> None:
    rows = [
        ["name", "chance needed", "% of its notes that get it", "right, on three folds", "right, on Iowa's"]
    ]
    for (family, instrument), chance in needs.items():
        if chance == NEVER:
            continue
        given, is_right = left_out.named(answers, family, instrument, chance)
        judged = [is_right[given & own] for own in (left_out.chooses, ~left_out.chooses)]
        shares = [f"{100 * each.mean():.0f}% of {len(each)}" if len(each) else "-" for each in judged]
        rows.append([instrument, f"{chance:.2f}", f"{100 * given[is_right].mean():.0f}", *shares])
    publish(f"{name}-names", rows)
    print("never given:", sorted({pair[1] for pair, chance in needs.items() if pair[1] and chance == NEVER}))


def publish_noise(name: str, left_out: LeftOut, maps: np.ndarray, descriptor: co.CircuitMaps) -> None:
    """On every third note, clean and in noise."""
    data, populations = left_out.data, np.array(descriptor.population_names())
    some = np.flatnonzero((data.labels != "") & np.isin(data.columns["fold"], ALL_FOLDS))[::3]
    forms = {"clean": maps[some], "noise": descriptor.transform(spoilt(data[some].sounds, "noise"))}

    def scores(silenced: str | None) -> list[str]:
        heard = [each * (populations != silenced) for each in forms.values()]
        found = [LeftOut(left_out.networks, each, data[some]).answers().families for each in heard]
        return [f"{balanced(data.labels[some], each):.1f}" for each in found]

    if len(populations) > 2:  # of fewer, training never silences one
        lesions = [[f"`{each}`", *scores(each)] for each in populations]
        publish(f"{name}-silenced", [["silenced", *forms], ["none", *scores(None)], *lesions])
    else:
        publish(f"{name}-noise", [list(forms), scores(None)])


def publish_strangers(data: co.Dataset, answers: Answers) -> None:
    kinds = np.where(
        data.columns["instrument"] == "", "noises, hums, tones and clicks", data.columns["instrument"]
    )
    is_strange = data.labels == ""
    strangers = np.unique(kinds[is_strange]).tolist()
    shares = [np.mean(~answers.is_sure[is_strange & (kinds == each)]) for each in strangers]
    publish("strangers", [strangers, [f"{100 * each:.0f}" for each in shares]])


def publish_mishaps(network: co.MapNetwork, test: co.Dataset, descriptor: co.CircuitMaps) -> None:
    sounds = {"clean": test.sounds} | {kind: spoilt(test.sounds, kind) for kind in MISHAPS}
    scores = [balanced(test.labels, network.predict(descriptor.transform(each))) for each in sounds.values()]
    publish("mishaps", [list(sounds), [f"{each:.1f}" for each in scores]])


def phrases() -> None:
    """The shipped classifier on each note that it finds in performances, which it was not trained on."""
    classifier, folder = co.load_classifier(), manifest("performances").with_suffix("")
    rows = [["part", "notes", "right", "sure", "right when sure", "commonest mistake"]]
    for part, (family, pattern) in PARTS.items():
        paths = sorted(folder.glob(f"{pattern}.flac"))
        answers = [each for path in paths for each in classifier.classify_each_note(path)]
        labels = np.array([getattr(each, "label", "none") for each in answers])
        is_sure = np.array([not getattr(each, "uncertain", True) for each in answers])
        is_right = labels == family
        shares = [f"{100 * each.mean():.0f}" for each in (is_right, is_sure, is_right[is_sure])]
        mistakes = Counter(labels[~is_right]).most_common(1)
        rows.append([part, len(labels), *shares, mistakes[0][0] if mistakes else ""])
    publish("melody-notes", rows)
    note = co.load_sound(nine_families("iowa").sounds[100])
    publish_figure(
        "explanation", co.plot_explanation(classifier.explain(co.Sound(note.samples, name="A brass note")))
    )


def main() -> None:
    parts = {name: partial(train_and_score, name) for name in RECIPES} | {"phrases": phrases}
    for name in sys.argv[1:] or parts:
        parts[name]()


if __name__ == "__main__":
    run(main)
