"""Splitting a sheet's text into words, and the lists of words that are known."""

import re
import tomllib
import unicodedata
from functools import cache
from pathlib import Path
from typing import Any

Words = tuple[str, ...]

#: Longer text is a sentence, not a heading or a label.
LONGEST_HEADING = 120
_CAMEL = re.compile(r"(?<=[a-z]{2})(?=[A-Z])")
_WORD = re.compile(r"[^\W\d_]+|\d+|[/%‰(∑$£¥€₹₩₽₺]")
_MARKS = str.maketrans({"[": "(", "{": "(", ",": "(", "º": "", "\ufeff": "", "\u200b": ""})
#: Words that a heading may have or leave out, and spellings of one word.
_LINKS = {"de", "du", "del", "of", "the"}
_SPELLINGS = {"costo": "coste", "costos": "costes"}
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})


def words_of(text: str) -> Words:
    """Words without case or accents, and the signs that units are made of."""
    text = _CAMEL.sub(" ", text[:LONGEST_HEADING]).translate(_MARKS).casefold()
    if not text.isascii():
        parts = unicodedata.normalize("NFKD", text)
        text = "".join(part for part in parts if not unicodedata.combining(part))
    found = [_SPELLINGS.get(word, word) for word in _WORD.findall(text)]
    return tuple([word for word in found if word not in _LINKS] or found)


def key_of(text: str) -> str:
    """What "Set-up time", "SetupTime" and "setup (time)" have in common."""
    return "".join(shortened(word) for word in words_of(text) if word not in "(/")


def shortened(word: str) -> str:
    """The one form of a word that headings abbreviate in many ways, such as "minimum"."""
    return _short_forms().get(word, word)


@cache
def _short_forms() -> dict[str, str]:
    forms = data("words")["short"].items()
    return {words_of(word)[0]: short for short, words in forms for word in words}


def keys_of(text: str) -> set[str]:
    """The keys of a known word, which may be typed as Rüstzeit or Ruestzeit."""
    return {key_of(text), key_of(text.lower().translate(_UMLAUTS))} - {""} or {text}


@cache
def data(name: str) -> dict[str, Any]:
    """One of the TOML files beside this module."""
    return tomllib.loads(Path(__file__).with_name(f"{name}.toml").read_text("utf-8"))


@cache
def meanings(section: str) -> dict[str, str]:
    """By its key, the list that each word of a section of words.toml is in."""
    lists = data("words")[section].items()
    return {key: meaning for meaning, words in lists for word in words for key in keys_of(word)}
