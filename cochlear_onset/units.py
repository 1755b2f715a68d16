"""Units as people read and write them."""

import math

_SYMBOLS = {"volt": "V", "amp": "A", "siemens": "S", "farad": "F", "second": "s", "pascal": "Pa"}
_PREFIXES = {0: "", -1: "m", -2: "\u00b5", -3: "n", -4: "p"}


def readable_unit(unit: str, largest: float) -> tuple[str, float]:
    """A symbol, such as mV, for values up to `largest` of Brian2's `unit`; and its size in that unit."""
    if unit not in _SYMBOLS:
        return {"1": "no unit", "hertz": "Hz"}.get(unit, unit), 1.0
    thousands = math.floor(math.log10(largest) / 3) if 0 < largest < math.inf else 0
    thousands = -1 if unit == "volt" and largest < 1 else min(max(thousands, -4), 0)
    return _PREFIXES[thousands] + _SYMBOLS[unit], 1000.0**thousands


def pascals(level: float) -> float:
    """The rms pressure of a level in dB SPL."""
    return 20e-6 * 10 ** (level / 20)
