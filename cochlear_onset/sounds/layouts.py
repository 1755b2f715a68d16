"""Labels from the file names of published collections: Iowa MIS, Philharmonia, TinySOL and NSynth."""

import re
from pathlib import Path

from .manifest import Row

_FAMILIES = {
    "brass": ("trumpet", "horn", "trombone", "bass trombone", "tuba"),
    "reed": ("oboe", "english horn", "clarinet", "bass clarinet", "bassoon", "contrabassoon", "saxophone"),
    "bowed": ("violin", "viola", "cello", "double bass"),
    "plucked": ("guitar", "banjo", "mandolin", "harp"),
    "struck": ("piano",),
    "": ("flute", "alto flute", "bass flute", "accordion", "marimba", "xylophone", "vibraphone"),
}
_FAMILY_OF = {instrument: family for family, names in _FAMILIES.items() for instrument in names}
_SPELLINGS = {name.replace(" ", ""): name for name in _FAMILY_OF} | {
    **dict.fromkeys(("bbclar", "bbclarinet", "ebclar", "ebclarinet", "clbb"), "clarinet"),
    **dict.fromkeys(("altosax", "sopsax", "sopranosax", "tenorsax", "asax"), "saxophone"),
    **dict.fromkeys(("bass", "contrabass", "cb"), "double bass"),
    **dict.fromkeys(("frenchhorn", "hn"), "horn"),
    **dict.fromkeys(("tenortrombone", "tbn"), "trombone"),
    **{"coranglais": "english horn", "bassclar": "bass clarinet", "tpc": "trumpet", "btb": "tuba"},
    **{"vn": "violin", "va": "viola", "vc": "cello", "ob": "oboe", "bn": "bassoon", "fl": "flute"},
    "acc": "accordion",
}
_NSYNTH_FAMILIES = {
    **{"brass": "brass", "reed": "reed", "string": "bowed"},
    **{"guitar": "plucked", "bass": "plucked", "keyboard": "struck"},
}
_AMPLIFIED = {("electronic", "guitar"), ("electronic", "bass")}
_SECTIONS = ("string", "wind", "percussion", "keyboard", "audio", "nsynth", "iowa", "sol", "philharmonia")

_PITCH = r"[A-G][b#s]?\d"
_IOWA = re.compile(
    rf"(?P<name>[A-Za-z]+)(?P<how>(?:\.\w+)*?\.(?:pp|mf|ff)(?:\.[\w-]+)*?)"
    rf"\.(?P<low>{_PITCH})-?(?P<high>{_PITCH})?(?:\.\w+)*"
)
_PHILHARMONIA = re.compile(
    rf"(?P<name>[a-z -]+)_(?:{_PITCH})?_(?:\d+|long|very-long|phrase)_[a-z-]+_(?P<how>[\w-]+)"
)
_TINYSOL = re.compile(rf"(?P<name>[A-Za-z]+)-(?P<how>ord|pizz\w*)-{_PITCH}-(?:pp|p|mp|mf|f|ff)(?:-.*)?")
_NSYNTH = re.compile(r"(?P<source>(?P<name>[a-z_]+)_(?P<kind>acoustic|electronic|synthetic)_\d+)-\d{3}-\d{3}")


def published_labels(path: str) -> Row | None:
    """Family, instrument, source and collection, if the file is named as a known collection names them.

    An Iowa scale also gets ``notes``, the number of notes that its name promises.
    """
    stem = Path(path).stem
    if match := _NSYNTH.fullmatch(stem):
        is_played = match["kind"] == "acoustic" or (match["kind"], match["name"]) in _AMPLIFIED
        family = _NSYNTH_FAMILIES.get(match["name"], "") if is_played else ""
        return {
            "family": family,
            "instrument": match["name"],
            "source": match["source"],
            "collection": "nsynth",
        }
    for collection, pattern in (("iowa", _IOWA), ("philharmonia", _PHILHARMONIA), ("tinysol", _TINYSOL)):
        if match := pattern.fullmatch(stem):
            name = match["name"].lower()
            instrument = _SPELLINGS.get(re.sub("[ -]", "", name), name.replace("-", " "))
            row = {"family": _family(instrument, match["how"].lower()), "instrument": instrument}
            row |= {"source": f"{collection}-{name}", "collection": collection}
            if collection == "iowa" and match["high"]:
                row["notes"] = str(abs(_semitone(match["high"]) - _semitone(match["low"])) + 1)
            return row
    return None


def is_publishers_folder(name: str) -> bool:
    """Whether a download may have come with this folder, as against one that a user named for a class."""
    words = re.findall("[a-z]+", name.lower())
    return "".join(words) in _SPELLINGS or any(
        word in _SPELLINGS or any(section in word for section in _SECTIONS) for word in words
    )


def _family(instrument: str, technique: str) -> str:
    family = _FAMILY_OF.get(instrument, "")
    if family == "bowed" and "battuto" in technique:
        return ""
    return "plucked" if family == "bowed" and "pizz" in technique else family


def _semitone(pitch: str) -> int:
    return 12 * int(pitch[-1]) + "C D EF G A B".index(pitch[0]) + {"b": -1, "#": 1, "s": 1}.get(pitch[1], 0)
