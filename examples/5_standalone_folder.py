"""A standalone run on a folder: one compiled program hears every file, and a reservoir learns from it."""

import tempfile
from pathlib import Path

import soundfile

import cochlear_onset as co

with tempfile.TemporaryDirectory() as folder:
    # Stands in for your own recordings, which go in one folder for each label.
    made = co.synthetic_dataset(20)
    for index, (sound, label) in enumerate(zip(made.sounds, made.labels, strict=True)):
        Path(folder, label).mkdir(exist_ok=True)
        soundfile.write(Path(folder, label, f"{index}.wav"), 0.9 * sound.samples, sound.rate)

    with co.configure(device="standalone", progress=True):
        (score,) = co.evaluate(co.load_dataset(folder), "onset-esn", repeats=3)

print(f"balanced accuracy on synthetic notes: {score.balanced_accuracy:.0%}")
co.save_figure(co.plot_confusion(score), "5_standalone_folder.png")
