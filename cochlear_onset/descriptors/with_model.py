"""Descriptors that hear through an auditory model, whose values scikit-learn can then search."""

from contextlib import suppress
from typing import Any, Self

from ..description.model_files import ModelLike, load_model
from ..description.parts import parameter_texts
from ..errors import CochlearOnsetError
from .base import Descriptor

_PREFIX = "model__"


class ModelDescriptor(Descriptor):
    """``model__alpha`` is the model's ``alpha``, and ``model__neuron__method`` its ``neuron.method``."""

    model: ModelLike

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        settings = super().get_params(deep)
        with suppress(CochlearOnsetError):  # a wrong model is reported when it is used
            for name, value in parameter_texts(load_model(self.model)).items() if deep else ():
                settings[_PREFIX + name.replace(".", "__")] = value
        return settings

    def set_params(self, **settings: Any) -> Self:
        super().set_params(
            **{name: value for name, value in settings.items() if not name.startswith(_PREFIX)}
        )
        changes = {
            name.removeprefix(_PREFIX).replace("__", "."): value
            for name, value in settings.items()
            if name.startswith(_PREFIX)
        }
        if changes:
            self.model = load_model(self.model).replace(**changes)
        return self
