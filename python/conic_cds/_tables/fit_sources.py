"""The two ways that `Fits` holds its curves, each known by its position."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from conic_cds import _core
from conic_cds._model.columns import Columns, DictionaryColumn, concatenate
from conic_cds._types import Progress
from conic_cds.errors import ConicCdsError, InputError


@dataclass(frozen=True)
class PackedFits:
    """The parameters alone, of curves with the same options, so that a million fit in memory."""

    fit_set: _core.FitSet
    tenors: DictionaryColumn
    """Each quote's, as its file calls it."""
    refusals: dict[int, InputError] = field(default_factory=dict)
    """The errors that the core was given, of which it keeps the text alone."""

    @classmethod
    def of(cls, fits: Sequence[_core.Fit]) -> "PackedFits":
        tenors = DictionaryColumn.of([tenor for fit in fits for tenor in fit.tenors])
        return cls(_core.FitSet.from_fits(fits), tenors)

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
        rows = self.fit_set.rows(threads, progress)
        errors = {str(it): it.message for it in self.errors.values()}
        codes, texts = rows["message"]
        rows["message"] = codes, [errors.get(it, it) for it in texts]
        tenors = self.tenors.take(rows.pop("quote"))
        columns = {"tenor": tenors, "maturity": DictionaryColumn.of_days(rows.pop("maturity"))}
        for name, column in rows.items():
            columns[name] = DictionaryColumn(*column) if isinstance(column, tuple) else column
        return columns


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
        return [PackedFits.of([*run]) for _, run in itertools.groupby(fits, lambda it: it.options)]

    def messages(self) -> list[str]:
        return [message for part in self.packed() for message in part.messages()]

    def rows(self, threads: int | None, progress: Progress | None) -> Columns:
        parts, start = [], 0
        for part in self.packed():
            parts.append(part.rows(threads, progress))
            parts[-1]["curve"] += start
            start += len(part.fit_set)
        return {name: concatenate([it[name] for it in parts]) for name in parts[0]}
