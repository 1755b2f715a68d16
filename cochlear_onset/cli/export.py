"""The C++ project for one sound."""

from argparse import Namespace

from ..auditory.brian_objects import export_project
from .inputs import chosen_model
from .output import ALL_DONE, tell


def run(options: Namespace) -> int:
    export_project(options.audio, options.out, chosen_model(options))
    tell(f"wrote {options.out}; in it, run: make && ./main")
    return ALL_DONE
