"""Fits as JSON files. `docs/files.md` describes the format."""

import contextlib
import json
from collections.abc import Iterable
from typing import Any

from conic_cds._core import DiscountCurve, Fit, Quotes, __version__, as_date
from conic_cds._io import disk
from conic_cds._io.keys import QUALIFIERS, Key
from conic_cds._io.notes import Notes
from conic_cds._io.sources.text import decode
from conic_cds._types import PathLike
from conic_cds.errors import InputError

FORMAT, VERSION = "conic-cds fit", 1


def _marks(quotes: Quotes) -> dict[str, Any]:
    """None if every tenor is one dealer's quote."""
    sources, dealers = quotes._provenance()
    is_plain = {*sources} == {"quoted"} and {*dealers} == {1}
    return {} if is_plain else {"sources": sources, "dealers": dealers}


def _to_entry(key: Key, fit: Fit) -> dict[str, Any]:
    quotes, discount = fit.quotes, fit.discount
    if not isinstance(fit.options["distortion"], str):
        raise InputError("a distortion function cannot be written as JSON; pickle this fit instead")
    return {
        "name": key.name,
        **{role: it for role, it in zip(QUALIFIERS, key.qualifiers, strict=True) if it},
        "date": str(discount.date),
        "quotes": {
            "tenors": quotes.tenors,
            "bid": quotes.bid.tolist(),
            "ask": quotes.ask.tolist(),
            "kind": quotes.kind,
            "coupon": quotes.coupon.tolist(),
            "recovery": quotes.recovery,
            "roll": quotes.roll,
            "calendar": list(map(str, quotes.calendar or [])),
            **_marks(quotes),
        },
        "discount": {
            "currency": discount.currency,
            "dates": list(map(str, discount.dates)),
            "rates": discount.zero_rates.tolist(),
        },
        "options": fit.options,
        "result": {"maturities": list(map(str, fit.maturities)), **fit._pillars()},
    }


def _from_entry(entry: dict[str, Any]) -> Fit:
    saved, rates, result = entry["quotes"], entry["discount"], entry["result"]
    keywords = {name: saved[name] for name in ("kind", "coupon", "recovery", "roll")}
    # As a list, so that a file can never name another file to be read.
    keywords["calendar"] = [*saved["calendar"]]
    quotes = Quotes(saved["tenors"], saved["bid"], saved["ask"], **keywords)
    if "sources" in saved:
        quotes = quotes._with_provenance(saved["sources"], saved["dealers"])
    nodes = rates["dates"], rates["rates"]
    discount = DiscountCurve.from_zero_rates(entry["date"], *nodes, currency=rates["currency"])
    fit = Fit._from_pillars(quotes, discount, entry["options"], result)
    if list(map(str, fit.maturities)) != result["maturities"]:
        raise InputError("its maturities are not those of its tenors")
    # Later releases may price a little differently, but an edited number is far further off.
    for tenor, status, residual in zip(fit.tenors, fit.status, fit.residuals, strict=True):
        if status == "ok" and not abs(residual) < 1e-7:
            raise InputError(f"its result misses its {tenor} quotes by {residual:.1e}")
    return fit


def save(
    path: PathLike,
    fits: Iterable[tuple[Key, Fit]],
    weights: list[float] | None = None,
    index: str = "",
) -> None:
    """With `weights`, the fits are the constituents of an index, which may have a name."""
    entries = [_to_entry(key, fit) for key, fit in fits]
    for entry, weight in zip(entries, weights or (), strict=False):
        entry["weight"] = weight
    document = {"format": FORMAT, "version": VERSION, "written_by": __version__, "fits": entries}
    if weights and index:
        document["index"] = index
    content = json.dumps(document, indent=1).encode() + b"\n"
    disk.check_size(len(content), f"{path}: the size")
    with disk.replacing(path) as stream:
        stream.write(content)


def _key(entry: dict[str, Any]) -> Key:
    """A damaged date is left for the fit itself to report."""
    day = None
    with contextlib.suppress(InputError):
        day = as_date(entry.get("date"))
    return Key(str(entry.get("name") or ""), day, *(str(entry.get(it) or "") for it in QUALIFIERS))


def _rates_currency(entry: dict[str, Any]) -> str:
    rates = entry.get("discount")
    return str(rates.get("currency") or "") if isinstance(rates, dict) else ""


class SavedFits:
    """A file's fits, each rebuilt when it is asked for."""

    def __init__(self, path: PathLike) -> None:
        self.path, self.notes = path, Notes()
        with disk.naming(path):
            text = decode(self.notes.read(path), Notes())
            with disk.damaged("JSON"):
                document = json.loads(text)
            if not isinstance(document, dict) or document.get("format") != FORMAT:
                raise InputError("it is not a saved fit; give a file from fit.save or --save")
            version, entries = document.get("version"), document.get("fits")
            if type(version) is int and version > VERSION:
                cause = f"its format version, {version}, is newer than {VERSION}"
                raise InputError(f"{cause}; upgrade conic-cds")
            is_whole = isinstance(entries, list) and {*map(type, entries)} == {dict}
            if version != VERSION or not is_whole:
                cause = "it is damaged: its version or its fits are missing"
                raise InputError(f"{cause}; save it again")
        self._entries: list[dict[str, Any]] = document["fits"]
        self.index = str(document.get("index") or "")
        self.keys = [*map(_key, self._entries)]
        self.currencies = [*map(_rates_currency, self._entries)]

    @property
    def weights(self) -> list[float] | None:
        """Each fit's, if the file holds an index."""
        weights: list[Any] = [entry.get("weight") for entry in self._entries]
        if all(it is None for it in weights):
            return None
        if not all(type(it) in (int, float) for it in weights):
            raise InputError(f"{self.path}: it is damaged: a weight is no number; save it again")
        return weights

    def fit(self, index: int) -> Fit:
        with disk.naming(self.path):
            try:
                return _from_entry(self._entries[index])
            except (LookupError, TypeError, ValueError, OverflowError) as error:
                cause = str(error.__cause__ or error)
                if isinstance(error, KeyError):
                    cause = f"{error} is missing"
                raise InputError(f"it is damaged: {cause}; calibrate and save it again") from None
