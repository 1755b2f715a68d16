"""The recordings that the options point to."""

from argparse import Namespace
from collections.abc import Sequence

from ..errors import CochlearOnsetError
from ..recordings.reading.sources import load_recordings
from ..recordings.trials import Recordings


def chosen_recordings(options: Namespace) -> Recordings:
    recordings = load_recordings(options.recordings)
    recordings = recordings.without_silences() if options.without_silences else recordings
    return recordings._having(recordings._matching(column_values("--where", options.where)))


def column_values(flag: str, assignments: Sequence[tuple[str, str]]) -> dict[str, list[str]]:
    values = {column: [each.strip() for each in text.split(",")] for column, text in assignments}
    if len(values) < len(assignments):
        raise CochlearOnsetError(f"{flag}: give each column once, with all of its values")
    return values


def files_of_recordings(recordings: Recordings) -> list[object]:
    stimuli = {getattr(each.stimulus, "path", None) for each in recordings._trials}
    return [recordings.name, *filter(None, stimuli)]
