"""The currency and the multiple that a header or a title gives to amounts."""

import itertools
import re
import unicodedata

from conic_cds._io.cells.amounts import CURRENCIES, MULTIPLES, SIGN, SIGNS
from conic_cds._io.column import Column
from conic_cds._io.layout.remarks import Remark
from conic_cds._io.layout.roles import without_footnotes, words
from conic_cds._io.notes import Notes
from conic_cds.errors import ambiguous, option

_PLURALS = {"thousands": 1e3, "millions": 1e6, "billions": 1e9, "lakhs": 1e5, "crores": 1e7}
_WORDS = {
    **MULTIPLES,
    **_PLURALS,
    **{name[:-1]: it for name, it in _PLURALS.items()},
    **dict.fromkeys(["tsd", "ths", "thous"], 1e3),
    **dict.fromkeys(["mio", "mln", "mlns", "mil", "mill", "mms"], 1e6),
    **dict.fromkeys(["bln", "mrd"], 1e9),
}
_CODE = "|".join(sorted(CURRENCIES)).lower()
_JOINED = re.compile(rf"\b([kt]|m[mn]?|bn)?({_CODE})({'|'.join(_WORDS)}|000s?)?\b")
_ZEROS = re.compile(
    r"""(?: (?:\bx|\bin|\() [ ]? 1 [,.' ]?       # x1000, in 1,000
          | \b 1 (?=000s)                        # 1000s
          | (?<![\d,.']) (?<!\d[ ]) '?           # 000s, '000, but not 25,000
        ) (000 (?:[,.' ]?000)*) (?![,.]?\d)
      | \bx [ ]? 1 (0+) \b (?!\^)                # x100
      | (?:\b|(?<=\bx)) (?:1e|10\^) \+? (\d) \b  # 1e6, x10^6""",
    re.VERBOSE,
)
_OWN = re.compile(r"notional|nominal|principal|exposure|\bepe\b|amounts|figures|(^|all )values")
_OTHER = re.compile(r"value|\b(n?pv|mtm|p ?n? ?l|nav|\w\w01)\b|price|premium|upfront|assets|market")


def _tokens(text: str) -> list[str]:
    """`MEUR`, `EURm` and `€m` are two. `T` is the German thousand."""
    text = SIGN.sub(lambda it: f" {SIGNS[it[0]]} ".lower(), text)
    text = _JOINED.sub(r"\1 \2 \3", words(text))
    text = re.sub(rf"in(?={'|'.join(_PLURALS)})", " in ", text)
    return re.sub(rf"\bt +({_CODE})\b", r"k \1", text).split()


def header_currency(header: str) -> str:
    """The code in `Notional (EUR)`; empty if there is none. A dollar sign may be many."""
    codes = (it.upper() for it in _tokens(header.replace("$", " ")))
    return next((it for it in codes if it in CURRENCIES), "")


def multiple_in(text: str, is_header: bool = True) -> float | None:
    """In a title, `Class M` and `5 million` are no scales."""
    text = unicodedata.normalize("NFKC", without_footnotes(text)).replace("’", "'")
    if zeros := _ZEROS.search(text.lower().replace("×", "x")):
        return float(10 ** (int(zeros[3]) if zeros[3] else (zeros[1] or zeros[2]).count("0")))
    tokens = ["", *_tokens(text), ""]
    for (before, word), after in zip(itertools.pairwise(tokens), tokens[2:], strict=False):
        is_led = (
            before == "in" or _OWN.match(before) or {before.upper(), after.upper()} & CURRENCIES
        )
        is_scale = is_header or ((is_led or word in _PLURALS) and not before.isdigit())
        if word in _WORDS and is_scale:
            return _WORDS[word]
    return None


def _about(remark: Remark, column: Column) -> str:
    """In a row of units, a cell is about its own column."""
    own = {0, *(it.column for it in column.fields)}
    if len(tokens := _tokens(remark.cells.get(column.fields[0].column, ""))) == 1 and remark.row:
        return f"in {tokens[0]}"
    if _OWN.search(remark.text.lower()):
        return remark.text
    return " ".join(it for at, it in remark.cells.items() if at in own or len(_tokens(it)) > 3)


def scale_of(
    column: Column, header: str, remarks: list[Remark], given: float | None, notes: Notes
) -> float:
    """That of its bare numbers. The header and every title that speaks of one must agree."""
    if given is not None:
        return given
    said, cure = (
        dict[float, str](),
        "say what a bare number counts, as in " + option("scale", "1000"),
    )
    if of_header := multiple_in(header):
        said[of_header] = f"its header is {header!r}"
    for remark in remarks:
        if multiple := multiple_in(text := _about(remark, column), is_header=False):
            covered, _, excepted = text.lower().partition("except")
            is_own = _OWN.search(covered) or not _OTHER.search(covered)
            is_late = remark.is_amid_data and multiple not in said
            if is_own and not is_late and not _OWN.search(excepted.replace("share amounts", "")):
                said.setdefault(multiple, str(remark))
            elif not of_header or (is_own and is_late):
                raise ambiguous(f"{remark}, which may or may not scale {column.header!r}; " + cure)
    if len(said) > 1:
        raise ambiguous(
            f"column {column.header!r} has two scales: {' but '.join(said.values())}; " + cure
        )
    for multiple, source in said.items():
        text = f"numbers in column {column.header!r} were multiplied by {multiple:,.0f}"
        notes.info(text if of_header else f"{text}, as {source}")
    return next(iter(said), 1.0)
