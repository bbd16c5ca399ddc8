"""The fits of many names and dates."""

import datetime
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

from conic_cds import _core
from conic_cds import _types as t
from conic_cds._io.keys import QUALIFIERS, Key, KeyIndex, check_one_market, first_names
from conic_cds._io.notes import listed
from conic_cds._io.saved.json_fits import SavedFits, save
from conic_cds._model.columns import Columns, DictionaryColumn, with_days
from conic_cds._model.fit import Fit
from conic_cds._model.text import printable
from conic_cds._model.value import Value
from conic_cds.errors import ConicCdsError, InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SIDE_BY_SIDE = 4
"""Histories; more would be too narrow to read."""


class Fits(Value, Mapping[tuple[str, datetime.date | None], Fit]):
    """Each `Fit` by `(name, date)`, or by a name that has one date.

    `calibrate_all` and `load_all` make one. A name may have any of its seniority, currency and
    clause added, as in `"ACME EUR"`. A curve that could not be fitted is not among the keys: it is
    in `failures` and in `to_frame`, and asking for it raises its error.
    """

    _keys: list[Key]
    _tenors: DictionaryColumn
    """Each quote's tenor, as its file calls it."""
    _set: _core.FitSet
    _weights: list[float] | None
    """Each curve's, where they are the constituents of a saved index."""

    @cached_property
    def _index(self) -> KeyIndex:
        return KeyIndex(self._keys)

    @cached_property
    def _errors(self) -> dict[int, ConicCdsError]:
        return self._set.errors()

    @property
    def failures(self) -> dict[tuple[str, datetime.date | None], ConicCdsError]:
        """The error of each curve that could not be fitted, by `(name, date)`."""
        return {self._keys[curve][:2]: error for curve, error in self._set.errors().items()}

    def __getitem__(self, key: tuple[str, t.DateLike | None] | str) -> Fit:
        return Fit(self._set.fit(self._index.position(key), warns=True))

    def __contains__(self, key: object) -> bool:
        return key in self._index and self._index.position(key) not in self._errors

    def get(self, key: Any, default: Any = None) -> Any:
        """The fit, or `default` if the curve is unknown or could not be fitted."""
        try:
            return self[key]
        except (KeyError, ConicCdsError):
            return default

    def __iter__(self) -> Iterator[tuple[str, datetime.date | None]]:
        return (key[:2] for curve, key in enumerate(self._keys) if curve not in self._errors)

    def __len__(self) -> int:
        return len(self._keys) - len(self._errors)

    def _fitted(self) -> Iterator[tuple[Key, Fit]]:
        for curve, key in enumerate(self._keys):
            if curve not in self._errors:
                yield key, Fit(self._set.fit(curve, warns=False))

    def _columns(
        self, threads: int | None = None, progress: Callable[[float], object] = id
    ) -> Columns:
        rows = self._set.rows(threads, progress)
        curves, days = rows.pop("curve"), rows.pop("maturity")
        keys = dict(
            zip(Key._fields, map(DictionaryColumn.of, zip(*self._keys, strict=True)), strict=True)
        )
        shown = ["name", *(it for it in QUALIFIERS if any(keys[it].values)), "date"]
        return {
            **{name: keys[name].take(curves) for name in shown},
            "tenor": self._tenors.take(rows.pop("quote")),
            "maturity": DictionaryColumn.of_days(days),
            **{
                name: DictionaryColumn(*it) if isinstance(it, tuple) else it
                for name, it in rows.items()
            },
        }

    def to_frame(self, backend: t.Backend = "pandas") -> Any:
        """The table of `calibrate_table`, failed curves included, in pandas, Polars or Arrow."""
        from conic_cds._io.sources.frames import to_frame

        return to_frame(with_days(self._columns()), backend)

    def save(self, path: t.PathLike) -> None:
        """Write every fit as JSON, whole or not at all, for `load_all`. `failures` are not kept."""
        if not self:
            raise InputError("no curve was fitted, so there is nothing to save; see failures")
        save(path, self._fitted(), self._weights)

    def _on_one_day(self, date: datetime.date | None) -> tuple[dict[str, Fit], list[float] | None]:
        """Every name as a constituent of an index, with the weights that were saved, if any."""
        curves = [at for at, key in enumerate(self._keys) if not date or key.date in (date, None)]
        keys = [self._keys[it] for it in curves]
        if not keys:
            raise InputError(f"there is no fit of {date}; pick a day such as {self._keys[-1].date}")
        check_one_market(keys, "date=")
        if absent := sorted({key.name for key in self._keys} - {key.name for key in keys}):
            message = f"the index of {date} is without {listed(absent)}, quoted only on other days"
            warnings.warn(message, stacklevel=4)
        if failed := [it for it in curves if it in self._errors]:
            others = [self._keys[it].name for it in failed[1:]]
            raise InputError(
                f"constituent {self._keys[failed[0]].name} has no curve, and an index needs them "
                f"all: {self._errors[failed[0]]}" + f" Nor has {listed(others)}." * bool(others)
            )
        fits = {self._keys[it].name: Fit(self._set.fit(it, warns=True)) for it in curves}
        return fits, self._weights and [self._weights[it] for it in curves]

    def _by_name(self, curves: Iterable[int] | None = None) -> dict[Key, list[int]]:
        """The fitted curves of each name, seniority, currency and clause."""
        names: dict[Key, list[int]] = {}
        for curve in range(len(self._keys)) if curves is None else curves:
            if curve not in self._errors:
                names.setdefault(self._keys[curve]._replace(date=None), []).append(curve)
        return names

    def _figure(self, names: list[list[int]], *, warns: bool) -> "Figure":
        """One curve is drawn along its tenors, and more through time."""
        from conic_cds._plot.fit import figure_of
        from conic_cds._plot.history import History, figure_of_histories

        if len(names) == len(names[0]) == 1:
            curve = names[0][0]
            return figure_of(
                [self._set.fit(curve, warns=warns)], printable(self._keys[curve].label)
            )
        histories = [
            History(
                printable(self._keys[curves[0]].name),
                [self._set.fit(it, warns=False) for it in curves],
            )
            for curves in names
        ]
        return figure_of_histories(histories)

    def plot(self, name: Any = None, *, date: t.DateLike | None = None) -> "Figure":
        """Draw a name's spreads, default probabilities and gammas through time.

        With one date, or with `date`, it is the picture of `Fit.plot`. `name` may be a key. With
        none, up to four histories stand side by side.
        """
        name, date = name if isinstance(name, tuple) else (name, date)
        found = self._index.find(None if name is None else str(name), _core.as_date(date))
        names = [*self._by_name(found).values()]
        if found and not names:
            raise self._errors[found[0]]
        is_history = any(len(curves) > 1 for curves in names)
        if not 1 <= len(names) <= (_SIDE_BY_SIDE if is_history else 1):
            key = self._keys[found[0] if found else 0]
            raise InputError(f"{len(found)} curves match; pick one name, like plot({key.name!r})")
        return self._figure(names, warns=True)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Fits):
            return NotImplemented
        return dict(self._fitted()) == dict(other._fitted())

    def __hash__(self) -> int:
        return hash(frozenset(self))

    def __reduce__(self) -> tuple[Any, ...]:
        keys = [*map(tuple, self._keys)]
        return type(self)._restore, (
            keys,
            (self._tenors.codes, self._tenors.values),
            self._set.columns(),
            self._weights,
        )

    @classmethod
    def _restore(
        cls, keys: list[Any], tenors: Any, columns: dict[str, Any], weights: Any = None
    ) -> "Fits":
        """Pickles call this, so it must keep taking what it takes."""
        return cls(
            [Key(*key) for key in keys], DictionaryColumn(*tenors), _core.FitSet(columns), weights
        )

    def __repr__(self) -> str:
        failed = f", and {len(self._errors)} that failed" if self._errors else ""
        return f"<Fits of {len(self)} curves{failed}: {first_names(self._keys)}>"


Fits.__module__ = "conic_cds"


def load(path: t.PathLike, *, name: str | None = None, date: t.DateLike | None = None) -> Fit:
    """The fit that `fit.save` wrote, bit for bit. `name` and `date` pick one of several.

    A damaged file, or one of a newer format, raises `InputError`.
    """
    saved = SavedFits(path)
    return Fit(saved.fit(saved.find(name, date)))


def load_all(path: t.PathLike) -> Fits:
    """Every fit of a saved file, bit for bit. A damaged or newer file raises `InputError`."""
    return all_of(SavedFits(path))


def all_of(saved: SavedFits) -> Fits:
    fits = [saved.fit(index) for index in range(len(saved.keys))]
    tenors = DictionaryColumn.of([tenor for fit in fits for tenor in fit.tenors])
    return Fits(saved.keys, tenors, _core.FitSet.from_fits(fits), saved.weights)
