"""What each part of onset-esn-tuned is worth, with whole sources of mixed left out."""

from common import publish, run
from open_choices import gains_by_source

import cochlear_onset as co

TUNED = "onset-esn-tuned"


def main() -> None:
    methods = {
        "none": co.make_method(TUNED),
        "one band, of all channels and 600 units": co.make_method(TUNED, band=40, band_units=600),
        "no copies": co.make_method(TUNED, copies=0),
        "no copies, and the paper's fingerprints": co.make_method(TUNED, copies=0, model="newton2012"),
        "no copies, and the paper's reservoir and votes": co.make_method("onset-esn", model="fine-toolbox"),
    }
    publish("tuned-reservoir", [["change", "by source", "gain"], *gains_by_source(methods)])


if __name__ == "__main__":
    run(main)
