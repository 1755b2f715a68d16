"""A model file for an ear with a hearing loss."""

from argparse import Namespace
from collections.abc import Callable
from typing import Any

from ..description.extending import extension_text
from ..description.hearing_loss import HUMAN_NERVE, with_hearing_loss
from ..errors import CochlearOnsetError
from ..files import check_ending, write_text
from .inputs import chosen_model, guard_file
from .output import ALL_DONE, tell


def run(options: Namespace) -> int:
    if options.audiogram is None and options.outer_share is None and options.lost is None:
        raise CochlearOnsetError("there is no damage to do: give --audiogram or --lost")
    check_ending(options.out, ".toml")
    guard_file(options.out, [options.audiogram], [options.model])
    audiogram = options.audiogram
    if audiogram is not None and "=" in audiogram and not audiogram.lower().endswith(".csv"):
        audiogram = _numbers_by_name("--audiogram", audiogram, "1000=10,4000=50", float)
    lost = options.lost and _numbers_by_name("--lost", options.lost, "low=0.8,medium=0.5", str.strip)
    model = chosen_model(options, HUMAN_NERVE)
    damaged = with_hearing_loss(model, audiogram, outer_share=options.outer_share, fibres_lost=lost)
    write_text(options.out, extension_text(damaged, options.out))
    tell(f"wrote {options.out}")
    return ALL_DONE


def _numbers_by_name(flag: str, text: str, example: str, as_name: Callable[[str], Any]) -> dict[Any, float]:
    pairs = [each.partition("=") for each in text.split(",")]
    try:
        found = {as_name(name): float(number) for name, _, number in pairs}
    except ValueError:
        raise CochlearOnsetError(f"{flag}: expected a list such as {example}, not '{text}'") from None
    if len(found) < len(pairs):
        raise CochlearOnsetError(f"{flag}: give each only once")
    return found
