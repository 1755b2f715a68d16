"""The commands that show what the package keeps: its models and its cache."""

from argparse import Namespace

from ..auditory.model_files import DEFAULT_MODEL, list_models, model_text
from ..engine import cache as stored
from .inputs import chosen_model
from .output import ALL_DONE, print_json, print_table


def models(options: Namespace) -> int:
    if options.model is None and not options.set:
        listed = list_models()
    else:
        model = chosen_model(options)
        listed = {model.name: model.description}
        if not options.json:
            print(model_text(model if options.set else options.model or DEFAULT_MODEL), end="")
            return ALL_DONE
    if options.json:
        print_json([{"name": name, "description": description} for name, description in listed.items()])
    else:
        print_table(list(listed.items()))
    return ALL_DONE


def cache(options: Namespace) -> int:
    if options.clear:
        stored.clear()
    sizes = [[part, f"{size / 1e6:.1f} MB"] for part, size in stored.usage().items()]
    print_table(
        [["folder", stored.cache_folder()], *sizes, ["limit on results", f"{stored.size_limit() / 1e6:g} MB"]]
    )
    return ALL_DONE
