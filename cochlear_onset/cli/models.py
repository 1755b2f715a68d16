"""The shipped models, or one model's text."""

from argparse import Namespace

from ..description.model_files import DEFAULT_MODEL, list_models, model_text
from .inputs import chosen_model, guard_file
from .output import ALL_DONE, print_json, print_table, tell


def run(options: Namespace) -> int:
    if options.diagram:
        from ..plots.circuit import plot_circuit
        from ..plots.style import save_figure

        guard_file(options.diagram, [], [options.model])
        save_figure(plot_circuit(chosen_model(options)), options.diagram)
        tell(f"wrote {options.diagram}")
        return ALL_DONE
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
