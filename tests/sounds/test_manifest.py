import csv
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

import cochlear_onset as co

CLEAN = "path,family\nsub/flûte.wav,reed\nb.wav,brass\n"
SAVED_AS = {
    "clean": CLEAN.encode(),
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252", "mac_roman", "cp850")
    },
    "semicolons": CLEAN.replace(",", ";").encode(),
    "separator line": ("sep=;\n" + CLEAN.replace(",", ";")).encode(),
    "tabs": CLEAN.replace(",", "\t").encode(),
    "case and spaces": " PATH , Family \n sub/flûte.wav , Reed\xa0\nb.wav,BRASS \n".encode(),
    "title": ("My notes, 2024,\n\n" + CLEAN).encode(),
    "empty rows": CLEAN.replace("\n", "\r\n,\r\n\r\n").encode(),
    "old Mac line ends": CLEAN.replace("\n", "\r").encode(),
    "backslashes": CLEAN.replace("/", "\\").encode(),
    "decomposed accents": CLEAN.replace("û", "u\u0302").encode(),
    "one label column": CLEAN.replace("family", "kind").encode(),
}


@pytest.fixture
def manifest(tmp_path):
    (tmp_path / "sub").mkdir()
    (tmp_path / "sub" / "flûte.wav").touch()
    return tmp_path / "notes.csv"


@pytest.mark.parametrize("way", SAVED_AS)
def test_every_way_of_saving_gives_the_clean_result(way, manifest):
    manifest.write_bytes(SAVED_AS[way])
    data = co.load_dataset(manifest)
    assert data.sounds == [str(manifest.parent / name) for name in ("sub/flûte.wav", "b.wav")]
    assert data.labels.tolist() == ["reed", "brass"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("a.wav,brass", "no header row"),
        ("path,family", "no recordings"),
        ("path,family,Family\na.wav,x,y", "two columns are named 'family'"),
        ("path,family\na,b.wav,brass", "line 2 has more cells"),
        ('path,family\n"a.wav,x\nb.wav,y', "never closed"),
        ('path,family\na.wav,"x\nb.wav,y', "never closed"),
        ("path,size,colour\na.wav,x,y", "--label, choose from colour, size"),
        ("PK\x03\x04", "workbook"),
    ],
)
def test_an_ambiguous_manifest_names_the_cause(text, cause, manifest):
    manifest.write_text(text)
    with pytest.raises(co.CochlearOnsetError, match=f"notes.csv: .*{cause}"):
        co.load_dataset(manifest)


def test_a_guessed_code_page_is_announced(manifest):
    manifest.write_bytes("path,family\nb.wav,pincé".encode("cp1252"))
    with pytest.warns(co.CochlearOnsetWarning, match="read as cp1252"):
        assert co.load_dataset(manifest).labels.tolist() == ["pincé"]


def test_rows_without_a_label_are_counted(manifest):
    manifest.write_text("path,family\na.wav,\nb.wav,brass")
    with pytest.warns(co.CochlearOnsetWarning, match="1 of 2 files have no family"):
        assert len(co.load_dataset(manifest)) == 1


@given(
    st.lists(st.text("abé音,;\"'=<", min_size=1, max_size=6), min_size=1, max_size=5),
    st.sampled_from(",;\t"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_any_label_survives_any_separator_and_encoding(tmp_path_factory, labels, separator, encoding):
    text, path = io.StringIO(), tmp_path_factory.mktemp("manifest") / "notes.csv"
    csv.writer(text, delimiter=separator).writerows(
        [["path", "family"], *(["a.wav", each] for each in labels)]
    )
    path.write_bytes(text.getvalue().encode(encoding))
    assert co.load_dataset(path).labels.tolist() == labels


@pytest.mark.filterwarnings("ignore::cochlear_onset.CochlearOnsetWarning")
@given(st.binary(max_size=60))
def test_any_bytes_give_notes_or_a_message(tmp_path_factory, rest):
    path = tmp_path_factory.mktemp("manifest") / "notes.csv"
    path.write_bytes(b"path,family\na.wav,x\n" + rest)
    try:
        assert co.load_dataset(path).labels[0] == "x"
    except co.CochlearOnsetError as error:
        assert str(error).startswith(str(path))
