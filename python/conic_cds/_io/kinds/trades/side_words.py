"""What a cell, a header or a heading says of the side."""

import re
from typing import Literal

from conic_cds._io.kinds.trades.terms import CDS, NEGATION
from conic_cds._io.layout.roles import without_footnotes, words
from conic_cds._types import SideOf

Sign = Literal[-1, 0, 1]
BUY: Sign = 1
SELL: Sign = -1
UNKNOWN: Sign = 0

_VERBS = {
    "buy": "buy buys buyer buyers buying bought purchase purchased purchaser bot byer kauf achat",
    "sell": "sell sells seller sellers selling sold sale written writer sld sllr verkauf vente "
    "provided provider",
    "long": "long",
    "short": "short",
    "pay": "pay pays payer paying paid payable",
    "receive": "receive receives receiver receiving received receivable earned rec rcv",
}
_VERB_OF = {word: verb for verb, spellings in _VERBS.items() for word in spellings.split()}
_OBJECTS = {
    **dict.fromkeys(["protection", "prot"], "protection"),
    **dict.fromkeys(["risk", "exposure"], "risk"),
    "credit": "credit",
    **dict.fromkeys(["fixed", "coupon", "premium", "rate"], "coupon"),
    **dict.fromkeys(["floating", "float", "contingent", "variable"], "payout"),
    **dict.fromkeys(["default", "loss", "event", "underlying"], "payout"),
}
_KNOWN = "|".join(sorted([*_VERB_OF, *_OBJECTS, "by", "deal", "payments"], key=len, reverse=True))
_FIRST_WORD = re.compile(rf"({_KNOWN})(?=(?:{_KNOWN})*$)")
_IDIOMS = re.compile(
    r"best buy|\b(buy|sell) side(?! of)|(long|short) (term|dated|name|desc\w*|duration|front|back)"
    r"|(pay|paid|purchased?|sale|receive) (date|day|on|freq\w*|lag|price|ccy|currency|accru\w*)"
    r"|(?<!protection )provide[dr](?! (of )?protection)"
    r"|credit (derivative|contract)s?|default swaps?|notional exposure"
    r"|pays? in\b|\brec rate|credit(?= (protection|risk|exposure))|(?<=protection) on credit"
)
_SOMEONE_ELSE = re.compile(
    r"counterpart|\b(cpty|dealer|broker|client|customer|their)s?\b|(paid|payable) to\b"
    r"|received from"
)
_EXPLAINS = re.compile(
    r"\b(if|when|where|positive|negative|sign(ed)?|means?|indicates?|denotes?)\b"
)
_FILLER = re.compile(
    r"(swaps?|trades?|positions?|contracts?|agreements?|otc|centrally|cleared|index|continued|and|or"
    r"|the|of|on|as|\d+|\s)*"
)
_MAX_HEADING_WORDS = 16
"""Anything longer is a sentence, which may speak of a side without giving it."""


def _apart(word: str) -> str:
    """A line break that was lost leaves `buysell` or `ratereceived`."""
    is_joined = len(word) < 40 and _FIRST_WORD.match(word)
    return " ".join(_FIRST_WORD.findall(word)) if is_joined else word


def _tokens(text: str) -> list[str]:
    said = CDS.sub(" ", words(without_footnotes(text)))
    said = " ".join(map(_apart, said.split()))
    return [it for it in _IDIOMS.sub(" ", said).split() if it != "of"]


def verbs_in(text: str) -> set[str]:
    return {_VERB_OF[it] for it in _tokens(text) if it in _VERB_OF}


def _pairs(text: str) -> list[tuple[str, str | None]]:
    """Each verb, with the object that follows it or else the one before it."""
    tokens = ["", *_tokens(text), ""]
    return [
        (_VERB_OF[word], _OBJECTS.get(tokens[at + 1]) or _OBJECTS.get(tokens[at - 1]))
        for at, word in enumerate(tokens)
        if word in _VERB_OF
    ]


def objects_in(text: str) -> set[str]:
    """Those that stand beside a verb."""
    return {it for _, it in _pairs(text) if it}


def _sign(verb: str, of: str) -> Sign:
    """Long and short mean opposite things to credit traders and to protection traders."""
    if verb in ("pay", "receive"):
        return UNKNOWN if of not in ("", "coupon") else BUY if verb == "pay" else SELL
    if verb in ("long", "short") and of != "protection":
        if of not in ("risk", "credit"):
            return UNKNOWN
        of = "risk"
    # Credit that is sold is a risk to a trader, and a kind of contract to an accountant.
    if of in ("payout", "credit"):
        return UNKNOWN
    return BUY if (verb in ("buy", "long")) == (of != "risk") else SELL


def side_in(text: str, header: str = "", side_of: SideOf | None = None) -> Sign:
    """Of protection, if all its verbs agree. `header` may say what they are of."""
    if _SOMEONE_ELSE.search(words(f"{header} {text}")):
        return UNKNOWN
    shared = [_OBJECTS[it] for it in _tokens(header) if it in _OBJECTS] or [""]
    signs = set()
    for verb, own in _pairs(text):
        for of in [own] if own else shared:
            is_open = of in ("", "credit") and verb not in ("pay", "receive")
            signs.add(_sign(verb, side_of if side_of and is_open else of))
    return signs.pop() if len(signs) == 1 else UNKNOWN


def side_of_heading(text: str, side_of: SideOf | None) -> Sign | None:
    """`None` if it does not speak of one, as `Long Island Power` does not."""
    tokens, verbs = _tokens(text), verbs_in(text)
    is_bare = _FILLER.fullmatch(" ".join(it for it in tokens if it not in _VERB_OF))
    is_plain = bool(verbs and (is_bare or objects_in(text)))
    said = words(text)
    hints = re.search(r"(?<!\w )protection|protection$|(is|as)( the)? guarantor", said)
    if not (is_plain or verbs & {"buy", "sell"} or hints):
        return None
    is_remark = (
        _EXPLAINS.search(said) or NEGATION.search(said) or "=" in text or "total" in tokens[:1]
    )
    is_certain = is_plain and not is_remark and len(tokens) <= _MAX_HEADING_WORDS
    return side_in(text, side_of=side_of) if is_certain else UNKNOWN
