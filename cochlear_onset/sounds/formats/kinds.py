"""What a file holds, from its first bytes. Its name's ending plays no part."""

import re
from typing import BinaryIO

#: Longer than any signature below, and than most WAV headers.
HEAD_BYTES = 1024

#: How a file of each kind begins. Those of the joinable kinds are too long to occur by chance in audio.
SIGNATURES = {
    kind: re.compile(pattern, re.DOTALL)
    for kind, pattern in {
        "wav": rb"RIFF....WAVE",
        "aiff": rb"FORM....AIF[FC]",
        "flac": rb"fLaC[\x00\x80]\x00\x00\x22",
        "ogg": rb"OggS\x00",
        "mp4": rb"\x00\x00\x00.ftyp(?!hei|hev|mif1|msf1|avi[fs]|crx)",  # those brands are pictures
        "matroska": rb"\x1a\x45\xdf\xa3.{1,8}\x42[\x82\x86]",
        "asf": rb"\x30\x26\xb2\x75\x8e\x66\xcf\x11\xa6\xd9",
        "hdf5": rb"\x89HDF\r\n",
        "caf": rb"caff\x00\x01",
        "avi": rb"RIFF....AVI ",
        "other": rb"RIFX....WAVE|RF64|riff\x2e\x91|\.snd|NIST_1A|#!AMR|wvpk|MAC |TTA1"
        rb"|FLV\x01|\x00\x00\x01\xba|(?:G.{187}){4}G",
        "playlist": rb"(?i)(?:\xef\xbb\xbf)?\s*(?:#EXTM3U|ffconcat |\[playlist\]|\[reference\]|<asx|v=0\s"
        rb"|(?:<\?xml[^>]*>\s*)?<(?:MPD|playlist|smil))",
    }.items()
}
_MPEG_IN_WAV = re.compile(rb"fmt ....[\x50\x55]\x00", re.DOTALL)
_ID3 = re.compile(rb"ID3[\x02-\x04].(.)([\x00-\x7f]{4})", re.DOTALL)
_ID3_HEADER_BYTES, _ID3_HAS_FOOTER = 10, 0x10


def read_at(file: BinaryIO, position: int, count: int) -> bytes:
    file.seek(position)
    return file.read(count)


def after_id3_tags(file: BinaryIO, position: int) -> int:
    """Past the ID3v2 tags that begin here, if any do. Taggers put them before any kind of audio."""
    while tag := _ID3.match(read_at(file, position, _ID3_HEADER_BYTES)):
        size = sum(byte << shift for byte, shift in zip(tag[2], (21, 14, 7, 0), strict=True))
        position += size + _ID3_HEADER_BYTES * (2 if tag[1][0] & _ID3_HAS_FOOTER else 1)
    return position


def kind_of(head: bytes) -> str | None:
    """A key of `SIGNATURES`, or ``"mpeg in wav"``. MP3 and AAC streams have no signature."""
    kind = next((kind for kind, signature in SIGNATURES.items() if signature.match(head)), None)
    return "mpeg in wav" if kind == "wav" and _MPEG_IN_WAV.search(head) else kind
