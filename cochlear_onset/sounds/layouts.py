"""Labels from the file names of published collections: Iowa MIS, Philharmonia, TinySOL and NSynth."""

import re
from pathlib import Path

from .manifest import Row

FIVE_FAMILIES = ("brass", "reed", "bowed", "plucked", "struck")
FAMILIES = (*FIVE_FAMILIES, "flute", "mallet", "voice", "drum")

_FAMILIES = {
    "brass": ("trumpet", "horn", "trombone", "bass trombone", "tuba"),
    "reed": ("oboe", "english horn", "clarinet", "bass clarinet", "bassoon", "contrabassoon", "saxophone"),
    "bowed": ("violin", "viola", "cello", "double bass"),
    "plucked": ("guitar", "banjo", "mandolin", "harp"),
    "struck": ("piano",),
    "flute": ("flute", "alto flute", "bass flute", "piccolo"),
    "mallet": ("marimba", "xylophone", "vibraphone", "glockenspiel", "crotale"),
    "drum": (
        *("bass drum", "snare drum", "tenor drum", "tom toms", "djembe", "djundjun", "surdo", "tambourine"),
        *("cymbal", "clash cymbals", "suspended cymbal", "chinese cymbal", "sizzle cymbal", "hi hat"),
    ),
    "": ("accordion", "gong", "tam tam", "triangle", "woodblock", "castanet", "clave", "guiro"),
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
    **dict.fromkeys(("crash", "ride", "splash", "chinese", "orchcrash"), "cymbal"),
    **dict.fromkeys(("thaigong", "windgong"), "gong"),
    **{"acc": "accordion", "bells": "glockenspiel", "crotales": "crotale", "wb": "woodblock"},
}
_NSYNTH_FAMILIES = {
    **{"brass": "brass", "reed": "reed", "string": "bowed"},
    **{"guitar": "plucked", "bass": "plucked", "keyboard": "struck"},
    **{"flute": "flute", "mallet": "mallet", "vocal": "voice"},
}
_AMPLIFIED = {("electronic", "guitar"), ("electronic", "bass")}
_SECTIONS = ("string", "wind", "percussion", "keyboard", "audio", "nsynth", "iowa", "sol", "philharmonia")

_DOWNLOAD_FOLDER = re.compile(r"woodwind|percussion|found.?objects|iowa|philharmonia|tinysol|nsynth")

_PITCH = r"[A-G][b#s]?\d"
_IOWA_RANGE = re.compile(rf"(?P<low>{_PITCH})-?(?P<high>{_PITCH})?")
_IOWA_NAME = re.compile(r"[\d.]*(?P<name>[A-Za-z]+)\d*\.(?P<how>.+)")  # a cymbal's size comes first
_IOWA_DYNAMICS = {"pp", "mf", "ff"}
_PHILHARMONIA = re.compile(
    rf"(?P<name>[a-z -]+)_(?:{_PITCH})?_(?:\d+|long|very-long|phrase)_[a-z-]+_(?P<how>[\w-]+)"
)
_TINYSOL = re.compile(rf"(?P<name>[A-Za-z]+)-(?P<how>ord|pizz\w*)-{_PITCH}-(?:pp|p|mp|mf|f|ff)(?:-.*)?")
_NSYNTH = re.compile(r"(?P<source>(?P<name>[a-z_]+)_(?P<kind>acoustic|electronic|synthetic)_\d+)-\d{3}-\d{3}")


def published_labels(path: str) -> Row | None:
    """Family, instrument, source and collection, if the file is named as a known collection names them."""
    stem = _stem(path)
    if match := _NSYNTH.fullmatch(stem):
        is_played = match["kind"] == "acoustic" or (match["kind"], match["name"]) in _AMPLIFIED
        family = _NSYNTH_FAMILIES.get(match["name"], "") if is_played else ""
        return {
            "family": family,
            "instrument": match["name"],
            "source": match["source"],
            "collection": "nsynth",
        }
    matches = {
        "iowa": _iowa(stem),
        "philharmonia": _PHILHARMONIA.fullmatch(stem),
        "tinysol": _TINYSOL.fullmatch(stem),
    }
    for collection, match in matches.items():
        if match:
            name = match["name"].lower()
            instrument = _SPELLINGS.get(re.sub("[ -]", "", name), name.replace("-", " "))
            row = {"family": _family(instrument, match["how"].lower()), "instrument": instrument}
            return row | {"source": f"{collection}-{name}", "collection": collection}
    return None


def scale_pitches(path: str) -> list[float]:
    """In Hz, the chromatic scale that an Iowa file's name promises; empty for any other file."""
    match = _iowa(_stem(path))
    for word in match["how"].split(".") if match else ():
        if (span := _IOWA_RANGE.fullmatch(word)) and span["high"]:
            first, last = _semitone(span["low"]), _semitone(span["high"])
            step = 1 if first <= last else -1
            return [440 * 2 ** ((each - _semitone("A4")) / 12) for each in range(first, last + step, step)]
    return []


def _stem(path: str) -> str:
    """Without stray spaces and dots, and the number that a browser adds to a second download."""
    stem = re.sub(r"\s*\(\d+\)$", "", Path(path).stem.replace("%20", " ").strip())
    return re.sub(r"\s*\.[\s.]*", ".", stem).strip(".")


def _iowa(stem: str) -> re.Match[str] | None:
    """An instrument, then words between dots: a dynamic and a pitch, or less if the instrument is known."""
    match = _IOWA_NAME.fullmatch(stem.replace(" ", ""))
    if not match:
        return None
    words = match["how"].split(".")
    has_dynamic = any(word.lower() in _IOWA_DYNAMICS for word in words)
    has_pitch = any(map(_IOWA_RANGE.fullmatch, words))
    is_known = match["name"].lower() in _SPELLINGS
    has_technique = len(words) > 1  # or a user's own "piano.C4.wav" would pass
    is_unpitched = is_known and _FAMILY_OF[_SPELLINGS[match["name"].lower()]] in ("drum", "")
    if (has_dynamic and (has_pitch or is_unpitched)) or (is_known and has_pitch and has_technique):
        return match
    return None


def names_a_download(name: str) -> bool:
    """Whether only a download has a folder of this name."""
    return bool(_DOWNLOAD_FOLDER.search(name.lower()))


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
