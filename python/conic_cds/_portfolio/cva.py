"""The CVA, the hedge and the reserves of many netting sets."""

import datetime
import functools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from conic_cds import _core
from conic_cds import _types as t
from conic_cds._io.grid import normalise_name
from conic_cds._io.keys import Key, bare_name
from conic_cds._model.columns import DictionaryColumn
from conic_cds._model.exposure import Exposure
from conic_cds._model.fit import Fit
from conic_cds._model.frames import check_backend, to_frame
from conic_cds._portfolio.matching import Book, Finder
from conic_cds._portfolio.valuation import Valuation, as_fits
from conic_cds._tables.fits import Fits
from conic_cds.errors import InputError, joined, option, unusable

_FIGURES = ("cva_bid", "cva", "cva_ask", "gamma", "cs01")
_RESERVES = ("standalone_cost", "hedge_cost", "residual_cost")


def _netting_sets(exposures: Any) -> list[tuple[str, Exposure]]:
    """Each with its label."""
    if isinstance(exposures, Mapping):
        sets = [(str(label), it) for label, it in exposures.items()]
    else:
        given = exposures if isinstance(exposures, list | tuple) else [exposures]
        sets = [(getattr(it, "netting_set", ""), it) for it in given]
    if not (sets and all(isinstance(it, Exposure) for _, it in sets)):
        wanted = "the result of read_exposure, or a dictionary of each netting set's Exposure"
        raise unusable("exposures", exposures, wanted)
    return sets


def _books(
    sets: list[tuple[str, Exposure]], keys: list[Key], name: str | None, date: datetime.date | None
) -> list[Book]:
    finder, names = Finder(keys, date), {normalise_name(bare_name(it)) for it in keys}
    # Many sets share one counterparty.
    find, books = functools.cache(finder.only), []
    for row, (label, exposure) in zip(np.arange(len(sets))[:, None], sets, strict=True):
        given = exposure.counterparty or name or ""
        takes_any = names == {""} or (not given and len(names) == 1)
        wanted = Key("" if takes_any else given or label, None, *exposure._qualifiers)
        try:
            curve = find(wanted)
        except InputError as error:
            problem = error.message
            if not (given or takes_any):
                problem += ". Or add a counterparty column, or set " + option("name")
            books.append(Book(wanted._replace(name=""), row, problem=problem))
            continue
        notes = [finder.warning(curve, [wanted])]
        is_overridden = given and not exposure.counterparty and label
        if is_overridden and normalise_name(label) in names - {normalise_name(given)}:
            notes.append(f"it has a fit of its own, but got that of {given}, as asked")
        key = keys[curve]._replace(currency=wanted.currency or keys[curve].currency)
        books.append(Book(key, row, curve, note=joined(notes)))
    return books


def cva_table(
    exposures: Mapping[str, Exposure] | Sequence[Exposure] | Exposure,
    fits: Fits | Mapping[Any, Fit] | Fit,
    *,
    name: str | None = None,
    date: t.DateLike | None = None,
    gamma: float | None = None,
    hedge_tenors: t.Times | None = None,
    threads: int | None = None,
    backend: t.Backend = "pandas",
) -> Any:
    """A row for each netting set: its `cva` with its bid and ask, its CS01, hedge and reserves.

    `exposures` is the result of `read_exposure`, or a dictionary by netting set. Each takes the fit
    of its counterparty, else of `name`, else of its own label; with none of these, the only name
    serves every set. `date` picks among fits of several dates, `gamma` is that of `cva`, and
    `hedge_tenors` are the `tenors` of `hedge`. A set that cannot be valued has the `status`
    `failed`, a `message` and NaN.
    """
    check_backend(backend)
    sets, fits = _netting_sets(exposures), as_fits(fits)

    def report(books: t.Books, rows: t.Integers) -> t.Reports:
        return _core.report_exposures(books, [sets[it][1] for it in rows.tolist()])

    books = _books(sets, fits._keys_in_currency, name, _core.as_date(date))
    valued = Valuation(books, fits, gamma=gamma, threads=threads, hedge_tenors=hedge_tenors)
    valued.run(report)
    about, figures = valued.about_books(), valued.of_books
    # A tenor has its columns even if no set has a number in them.
    names = (f"{prefix}_{it}" for it in valued.tenors for prefix in ("cs01", "hedge"))
    by_tenor = {it: figures[it] for it in names}
    columns = {
        "netting_set": DictionaryColumn.of([label for label, _ in sets]),
        **{it: about[it] for it in ("name", "currency", "date")},
        **{it: figures[it] for it in (*_FIGURES, *_RESERVES)},
        **valued.by_tenor(by_tenor, "cs01"),
        **valued.by_tenor(by_tenor, "hedge"),
        **{it: about[it] for it in ("status", "message")},
    }
    return to_frame(columns, backend)
