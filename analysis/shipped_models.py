"""The scorecard of the shipped models."""

from common import corpus, manifest, publish, publish_figure, run

import cochlear_onset as co
from cochlear_onset.recognition.scorecard import scorecard_rows

#: The models of one layer, less the Rothman-Manis cells, which take far longer.
MODELS = ["newton2012", "smith-toolbox", "equation-1", "no-depression", "fine", "tsodyks-markram"]
MODELS += ["adaptive-threshold", "adex", "izhikevich"]


def main() -> None:
    card = co.scorecard(MODELS, corpus("mixed"), performances=manifest("performances"))
    publish("models", scorecard_rows(card))
    publish_figure("scorecard", co.plot_scorecard(card))


if __name__ == "__main__":
    run(main)
