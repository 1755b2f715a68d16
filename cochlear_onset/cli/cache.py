"""The cache's place and size."""

from argparse import Namespace

from ..jobs import cache as stored
from .output import ALL_DONE, print_table


def run(options: Namespace) -> int:
    if options.clear:
        stored.clear()
    sizes = [[part, f"{size / 1e6:.1f} MB"] for part, size in stored.usage().items()]
    print_table(
        [["folder", stored.cache_folder()], *sizes, ["limit on results", f"{stored.size_limit() / 1e6:g} MB"]]
    )
    return ALL_DONE
