"""The page to teach from."""

from argparse import Namespace

from ..description.model_files import DEFAULT_MODEL
from ..errors import CochlearOnsetError
from ..plots.explorer.page import explore
from .inputs import guard_file, named_models, varied_models
from .output import ALL_DONE, tell


def run(options: Namespace) -> int:
    guard_file(options.out, [options.audio], named_models(options))
    if not options.out.lower().endswith((".html", ".htm")):
        raise CochlearOnsetError(f"{options.out}: a page's name must end in .html")
    models = varied_models([options.model or DEFAULT_MODEL], options)
    explore(options.audio, models, title=options.title, duration=options.stop).save(options.out)
    tell(f"wrote {options.out}")
    return ALL_DONE
