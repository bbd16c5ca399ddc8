"""The ways that `Fits` holds its curves, each known by its position."""

import bisect
import itertools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, TypeVar

import numpy as np

from conic_cds import _core
from conic_cds._model.columns import Columns, DictionaryColumn, concatenate
from conic_cds._model.fit import Fit
from conic_cds._model.scenario import Scenario
from conic_cds._types import Integers, Progress
from conic_cds.errors import ConicCdsError, InputError

T = TypeVar("T")
_CURVES_AT_A_TIME = 100_000
"""The core holds a table twice over as it makes it, so a long one is made in parts."""


def _report(progress: Progress, start: float, share: float, done: float) -> None:
    progress(start + share * done)


@dataclass(frozen=True)
class PackedFits:
    """The parameters alone, of curves with the same options, so that a million fit in memory."""

    fit_set: _core.FitSet
    tenors: DictionaryColumn
    """Each quote's, as its file calls it."""
    refusals: dict[int, InputError] = field(default_factory=dict)
    """The errors that the core was given, of which it keeps the text alone."""

    @classmethod
    def of(cls, fit_set: _core.FitSet) -> "PackedFits":
        return cls(fit_set, DictionaryColumn(*fit_set.tenors()))

    @cached_property
    def errors(self) -> dict[int, ConicCdsError]:
        return self.fit_set.errors() | self.refusals

    @cached_property
    def currencies(self) -> list[str]:
        return self.fit_set.currencies()

    def fit(self, curve: int) -> _core.Fit:
        if refusal := self.refusals.get(curve):
            raise InputError(refusal.message, kind=refusal.kind)
        return self.fit_set.fit(curve)

    def messages(self) -> list[str]:
        messages = [""] * len(self.fit_set)
        for curve, status in enumerate(self.fit_set.statuses()):
            if status != "ok":
                error = self.errors[curve].message if curve in self.errors else ""
                messages[curve] = error + self.fit_set.message(curve).removeprefix(error)
        return messages

    def rows(self, threads: int | None, progress: Progress | None) -> Columns:
        """A row for each quote, with the position of its `curve`."""
        count, parts = len(self.fit_set), list[Columns]()
        for first in range(0, count, _CURVES_AT_A_TIME):
            share = min(_CURVES_AT_A_TIME, count - first) / count
            report = partial(_report, progress, first / count, share) if progress else None
            parts.append(
                self._columns(self.fit_set.rows(first, _CURVES_AT_A_TIME, threads, report))
            )
        if len(parts) == 1:
            return parts[0]
        return {name: concatenate([it.pop(name) for it in parts]) for name in [*parts[0]]}

    def _columns(self, rows: dict[str, Any]) -> Columns:
        errors = {str(it): it.message for it in self.errors.values()}
        codes, texts = rows["message"]
        rows["message"] = codes, [errors.get(it, it) for it in texts]
        tenors = self.tenors.take(rows.pop("quote"))
        columns = {"tenor": tenors, "maturity": DictionaryColumn.of_days(rows.pop("maturity"))}
        for name, column in rows.items():
            columns[name] = DictionaryColumn(*column) if isinstance(column, tuple) else column
        return columns

    def state(self) -> tuple[Any, Any]:
        return (self.tenors.codes, self.tenors.values), self.fit_set.columns()

    def shifted(self, scenarios: Sequence[Scenario], threads: int | None) -> "PackedFits":
        return replace(self, fit_set=self.fit_set.shifted(scenarios, threads))


@dataclass(frozen=True)
class ListedFits:
    """Fits that were made before, with any options. `fit` may build each one when it is asked."""

    fit: Callable[[int], _core.Fit]
    currencies: list[str]
    """Of each one's discount curve."""
    errors: dict[int, ConicCdsError] = field(default_factory=dict)

    @classmethod
    def of(cls, fits: Sequence[_core.Fit]) -> "ListedFits":
        return cls(fits.__getitem__, [it.discount.currency or "" for it in fits])

    def packed(self) -> list[PackedFits]:
        """One for each run of fits with the same options."""
        fits = map(self.fit, range(len(self.currencies)))
        runs = itertools.groupby(fits, lambda it: it.options)
        return [PackedFits.of(_core.FitSet.from_fits([*run])) for _, run in runs]

    def messages(self) -> list[str]:
        return StackedFits(self.packed()).messages()

    def rows(self, threads: int | None, progress: Progress | None) -> Columns:
        return StackedFits(self.packed()).rows(threads, progress)

    def state(self) -> tuple[Any, Any]:
        return None, [Fit(self.fit(curve)) for curve in range(len(self.currencies))]

    def shifted(self, scenarios: Sequence[Scenario], threads: int | None) -> "StackedFits":
        return StackedFits(self.packed()).shifted(scenarios, threads)


@dataclass(frozen=True)
class StackedFits:
    """The curves of each part, one part after another, but for those at the positions `dropped`."""

    parts: Sequence["FitSource"]
    dropped: Sequence[int] = ()

    @cached_property
    def _starts(self) -> list[int]:
        return [*itertools.accumulate((len(it.currencies) for it in self.parts), initial=0)]

    @cached_property
    def _kept(self) -> Integers:
        return np.delete(np.arange(self._starts[-1]), [*self.dropped])

    def _of_kept(self, lists: Iterable[list[T]]) -> list[T]:
        stacked = [*itertools.chain(*lists)]
        return [stacked[it] for it in self._kept.tolist()]

    @cached_property
    def errors(self) -> dict[int, ConicCdsError]:
        own = self._of_kept([*map(it.errors.get, range(len(it.currencies)))] for it in self.parts)
        return {curve: error for curve, error in enumerate(own) if error}

    @cached_property
    def currencies(self) -> list[str]:
        return self._of_kept(part.currencies for part in self.parts)

    def fit(self, curve: int) -> _core.Fit:
        position = int(self._kept[curve])
        part = bisect.bisect_right(self._starts, position) - 1
        return self.parts[part].fit(position - self._starts[part])

    def messages(self) -> list[str]:
        return self._of_kept(part.messages() for part in self.parts)

    def rows(self, threads: int | None, progress: Progress | None) -> Columns:
        parts = [part.rows(threads, progress) for part in self.parts]
        for start, rows in zip(self._starts, parts, strict=False):
            rows["curve"] += start
        columns = {name: concatenate([it[name] for it in parts]) for name in parts[0]}
        kept = np.flatnonzero(np.isin(columns["curve"], self._kept))
        columns["curve"] = self._kept.searchsorted(columns["curve"])
        return {name: it.take(kept) for name, it in columns.items()}

    def state(self) -> tuple[Any, Any]:
        return [*self.dropped], [part.state() for part in self.parts]

    def shifted(self, scenarios: Sequence[Scenario], threads: int | None) -> "StackedFits":
        stacked = [Scenario()] * self._starts[-1]
        for position, scenario in zip(self._kept.tolist(), scenarios, strict=True):
            stacked[position] = scenario
        bounds = zip(self.parts, itertools.pairwise(self._starts), strict=True)
        parts = [part.shifted(stacked[start:stop], threads) for part, (start, stop) in bounds]
        return replace(self, parts=parts)


FitSource = PackedFits | ListedFits | StackedFits


def restored(labels: Any, fits: Any) -> FitSource:
    """From a `state`, as pickles hold it. The type of its first item tells the three apart."""
    if labels is None:
        return ListedFits.of(fits)
    if isinstance(labels, list):
        return StackedFits([restored(*it) for it in fits], labels)
    return PackedFits(_core.FitSet(fits), DictionaryColumn(*labels))
