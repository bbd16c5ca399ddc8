"""The CVA, the hedge and the reserves of many netting sets."""

import datetime
import functools
from typing import NamedTuple

import numpy as np

from conic_cds import _core
from conic_cds._io.grid import normalise_name
from conic_cds._io.keys import Key, bare_name
from conic_cds._io.kinds.exposures.read import NettingSet
from conic_cds._io.notes import flag
from conic_cds._model.columns import Columns, DictionaryColumn
from conic_cds._portfolio.matching import Curves, Finder
from conic_cds.errors import ConicCdsError, InputError

FIGURES = (
    "cva_bid",
    "cva",
    "cva_ask",
    "gamma",
    "cs01",
    "standalone_cost",
    "hedge_cost",
    "residual_cost",
)


class _Choice(NamedTuple):
    curve: int
    doubt: str


class _Chooser:
    """A netting set's fit is its counterparty's, else that of the name given, else that of its own
    label. With neither, the only name serves every set."""

    def __init__(self, keys: list[Key], name: str | None, date: datetime.date | None) -> None:
        self._name, self._finder = name, Finder(keys, date)
        # Many sets share one counterparty.
        self._find = functools.cache(self._finder.only)
        self._names = {normalise_name(bare_name(it)) for it in keys}

    def choose(self, own: NettingSet) -> _Choice:
        given = own.counterparty.name or self._name
        is_free = self._names == {""} or (not given and len(self._names) == 1)
        key = own.counterparty._replace(name="" if is_free else given or own.label)
        try:
            curve = self._find(key)
        except InputError as error:
            if given or is_free:
                raise
            raise InputError(
                f"{error}. Or add a counterparty column, or set {flag('name')}"
            ) from None
        doubts = [self._finder.doubt(curve, [key])]
        is_overridden = given and not own.counterparty.name and own.label
        if is_overridden and normalise_name(own.label) in self._names - {
            normalise_name(given or "")
        }:
            doubts.append(f"it has a fit of its own, but got that of {given}, as asked")
        return _Choice(curve, " | ".join(filter(None, doubts)))


class NettingSets:
    """Each one valued on its counterparty's fit; `fits` has `None` for one that failed."""

    def __init__(
        self,
        sets: list[NettingSet],
        curves: Curves,
        *,
        name: str | None,
        date: datetime.date | None,
        gamma: float | None,
        threads: int | None,
    ) -> None:
        self.sets, self._keys = sets, [Key("", None)] * len(sets)
        self.problems, self.notes = [""] * len(sets), [""] * len(sets)
        chooser = _Chooser(curves.keys, name, date)
        loaded, found = dict[int, _core.Fit](), dict[int, int]()
        for row, own in enumerate(sets):
            try:
                curve, doubt = chooser.choose(own)
                loaded[curve] = loaded.get(curve) or curves.fit(curve)
            except ConicCdsError as error:
                self.problems[row] = str(error)
            else:
                found[row], self._keys[row] = curve, curves.keys[curve]
                self.notes[row] = doubt
        places = {curve: place for place, curve in enumerate(loaded)}
        reports = _core.report_exposures(
            [*loaded.values()],
            [places[it] for it in found.values()],
            [sets[it].exposure for it in found],
            gamma,
            threads,
        )
        for row, fault, note in zip(found, reports["errors"], reports["notes"], strict=True):
            self.problems[row], self.notes[row] = (
                fault,
                " | ".join(filter(None, (self.notes[row], note))),
            )
        self.fits = [None if it else loaded[found[row]] for row, it in enumerate(self.problems)]
        self._rows, self._figures = [*found], reports["figures"]
        self._tenors = {
            tenor: day
            for fit in loaded.values()
            for tenor, day in zip(fit.tenors, fit.maturities, strict=True)
        }

    def columns(self) -> Columns:
        tenors = sorted(self._tenors, key=self._tenors.__getitem__)
        by_tenor = (f"{prefix}_{it}" for prefix in ("cs01", "hedge") for it in tenors)
        figures = {name: np.full(len(self.sets), np.nan) for name in (*FIGURES, *by_tenor)}
        for name, values in self._figures.items():
            figures[name][self._rows] = values
        return {
            "netting_set": DictionaryColumn.of([it.label for it in self.sets]),
            "name": DictionaryColumn.of([key.name for key in self._keys]),
            "currency": DictionaryColumn.of(
                [
                    own.counterparty.currency or key.currency
                    for own, key in zip(self.sets, self._keys, strict=True)
                ]
            ),
            "date": DictionaryColumn.of([key.date for key in self._keys]),
            **figures,
            "status": DictionaryColumn.of(["failed" if it else "ok" for it in self.problems]),
            "message": DictionaryColumn.of(
                [it or note for it, note in zip(self.problems, self.notes, strict=True)]
            ),
        }
