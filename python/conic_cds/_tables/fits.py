"""The fits of many names and dates."""

import copy
import datetime
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from conic_cds import _core
from conic_cds import _types as t
from conic_cds._io import disk
from conic_cds._io.keys import QUALIFIERS, Key, KeyIndex, first_names, in_currencies, key_columns
from conic_cds._io.notes import Notes, joined_logs
from conic_cds._io.saved import json_fits, ore
from conic_cds._model.columns import Columns
from conic_cds._model.fit import Fit
from conic_cds._model.frames import to_frame
from conic_cds._model.scenario import Scenario
from conic_cds._tables.fit_sources import FitSource, ListedFits, PackedFits, restored
from conic_cds._tables.moves import Moves
from conic_cds.errors import ConicCdsError, InputError, ambiguous, missing, option, unusable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

NameAndDate = tuple[str, datetime.date | None]
_WANTED = "a dictionary of each name's Fit, or the result of calibrate_all or load_all"
_SIDE_BY_SIDE = 4
"""Histories; more would be too narrow to read."""


def _key(given: object, fit: object) -> Key:
    if not isinstance(fit, _core.Fit):
        raise InputError(f"fits holds {fit!r:.60}; give {_WANTED}")
    name, date = given if isinstance(given, tuple) and len(given) == 2 else (given, None)
    if isinstance(date, datetime.date) and _core.as_date(date) != fit.discount.date:
        raise InputError(f"the fit of {name} {date} is of {fit.discount.date}; correct its key")
    return Key(str(name), fit.discount.date)


@dataclass(frozen=True, init=False, eq=False)
class Fits(Mapping[NameAndDate, Fit]):
    """Each `Fit` by `(name, date)`, or by a name that has one date.

    `calibrate_all` and `load_all` make one, and `Fits({"ACME": fit})` takes a dictionary by name or
    by `(name, date)`. A name may have any of its seniority, currency and clause added, as in
    `"ACME EUR"`. A curve that could not be fitted is not among the keys: it is in `failures` and in
    `to_frame`, and asking for it raises its error.
    """

    __module__ = "conic_cds"

    _keys: list[Key]
    _source: FitSource
    _weights: list[float] | None
    _index_name: str = ""
    _leave_one_out: Columns | None = None
    _notes: tuple[str, ...] = ()
    """Those of its reading and its calibration, for a report."""

    def __init__(self, fits: Mapping[Any, Fit]) -> None:
        if isinstance(fits, Fits):
            vars(self).update(vars(fits))
            return
        if not (isinstance(fits, Mapping) and fits):
            raise unusable("fits", fits, _WANTED)
        keys = [_key(*it) for it in fits.items()]
        vars(self).update(_keys=keys, _source=ListedFits.of([*fits.values()]), _weights=None)

    @classmethod
    def _of(
        cls,
        keys: list[Key],
        source: FitSource,
        weights: list[float] | None,
        index_name: str = "",
        leave_one_out: Columns | None = None,
        notes: tuple[str, ...] = (),
    ) -> "Fits":
        fits = object.__new__(cls)
        vars(fits).update(_keys=keys, _source=source, _weights=weights)
        vars(fits).update(_index_name=index_name, _leave_one_out=leave_one_out, _notes=notes)
        return fits

    @cached_property
    def _index(self) -> KeyIndex:
        return KeyIndex(self._keys)

    @cached_property
    def _keys_in_currency(self) -> list[Key]:
        return in_currencies(self._keys, self._source.currencies)

    @property
    def failures(self) -> dict[NameAndDate, ConicCdsError]:
        """The error of each curve that could not be fitted, by `(name, date)`."""
        return {self._keys[curve][:2]: error for curve, error in self._source.errors.items()}

    @property
    def messages(self) -> dict[NameAndDate, str]:
        """All that went wrong, for each curve that failed, was floored or is undetermined."""
        pairs = zip(self._keys, self._source.messages(), strict=True)
        return {key[:2]: message for key, message in pairs if message}

    @property
    def weights(self) -> dict[NameAndDate, float]:
        """Each curve's, if they are the constituents of an index; otherwise it is empty."""
        return {key[:2]: it for key, it in zip(self._keys, self._weights or (), strict=False)}

    @property
    def leave_one_out(self) -> dict[str, Any]:
        """The errors of `proxy_fits`, as columns with a row for each `date` and `tenor`.

        `names` counts the quoted names. `spread_error` and `width_error` are the root mean square
        errors, in logarithms, of each one's proxy from all the others. Other fits have no columns.
        """
        return copy.deepcopy(self._leave_one_out or {})

    def __getitem__(self, key: tuple[str, t.DateLike | None] | str) -> Fit:
        return Fit(self._source.fit(self._index.position(key))._warn())

    def __contains__(self, key: object) -> bool:
        return key in self._index and self._index.position(key) not in self._source.errors

    def get(self, key: Any, default: Any = None) -> Any:
        """The fit, or `default` if the curve is unknown or could not be fitted."""
        try:
            return self[key]
        except (KeyError, ConicCdsError):
            return default

    def find(self, name: str | None = None, date: t.DateLike | None = None) -> Fit:
        """The only fit with this name and date, where `None` is any; or else an `InputError`."""
        day = _core.as_date(date)
        found = KeyIndex(self._keys_in_currency).find(None if name is None else str(name), day)
        if len(found) == 1:
            return Fit(self._source.fit(found[0]))
        shown = [self._keys[it] for it in found] or self._keys
        examples = ", ".join(f"{it.name!r} {it.date}" for it in shown[:4])
        wanted = " ".join(str(it) for it in (name, day) if it)
        problem = f"{len(found)} fits" if found else f"no fit for {wanted}"
        cure = "with " + option("name") + " and " + option("date")
        error = ambiguous if found else missing
        raise error(f"it has {problem}; pick one, such as {examples}, " + cure)

    def __iter__(self) -> Iterator[NameAndDate]:
        return (key[:2] for curve, key in enumerate(self._keys) if curve not in self._source.errors)

    def __len__(self) -> int:
        return len(self._keys) - len(self._source.errors)

    def _fitted(self) -> Iterator[tuple[Key, Fit]]:
        for curve, key in enumerate(self._keys):
            if curve not in self._source.errors:
                yield key, Fit(self._source.fit(curve))

    def _to_save(self) -> list[int]:
        if not self:
            raise InputError("no curve was fitted, so there is nothing to save; see failures")
        return [it for it in range(len(self._keys)) if it not in self._source.errors]

    def shifted(
        self, scenario: Scenario | Mapping[Any, Scenario], *, threads: int | None = None
    ) -> "Fits":
        """Each fit moved by the scenario, and calibrated again.

        A dictionary has one for each name that moves, and under `None` one for all others. A curve
        whose moved quotes have no fit is among the `failures`.
        """
        moves, notes = Moves.of(scenario), Notes()
        moves.note_unknown(self._keys_in_currency, "the scenario", notes)
        source = self._source.shifted(moves.for_curves(self._keys_in_currency), threads)
        log = joined_logs(self._notes, (*notes.emit(), f"the fits were moved by {scenario!r}"))
        return Fits._of(self._keys, source, self._weights, self._index_name, notes=log)

    def to_frame(
        self,
        backend: t.Backend = "pandas",
        *,
        threads: int | None = None,
        progress: t.Progress | None = None,
    ) -> Any:
        """The table of `calibrate_table`, failed curves included, in pandas, Polars or Arrow."""
        rows = self._source.rows(threads, progress)
        keys = key_columns(self._keys)
        shown = ["name", *(it for it in QUALIFIERS if any(keys[it].values)), "date"]
        curves = rows.pop("curve")
        return to_frame({name: keys[name].take(curves) for name in shown} | rows, backend)

    def save(self, path: t.PathLike) -> None:
        """Write every fit as JSON, whole or not at all, for `load_all`. `failures` are not kept."""
        # An index with a name missing would be another index.
        weights = None if self._source.errors else self._weights
        curves, fit_of = self._to_save(), self._source.fit
        keys = [self._keys[it] for it in curves]
        json_fits.save(path, keys, lambda at: fit_of(curves[at]), weights, self._index_name)

    def to_ore(
        self, path: t.PathLike, *, terms: t.OreTerms = "weeks", config: t.PathLike | None = None
    ) -> None:
        """Write every fit as market data of the Open Source Risk Engine, whole or not at all.

        `terms="days"` is exact on every day, and needs a convention on ORE's `NullCalendar`.
        `config` is a file for the curve configuration that goes with the data.
        """
        fits = ((self._keys[it], self._source.fit(it)) for it in self._to_save())
        ore.save(path, fits, terms, config)

    def plot(self, name: Any = None, *, date: t.DateLike | None = None) -> "Figure":
        """Draw a name's spreads, default probabilities and gammas through time.

        With one date, or with `date`, it is the picture of `Fit.plot`. `name` may be a key. With
        none, up to four histories stand side by side.
        """
        from conic_cds._plot.history import History, figure_of_histories

        name, date = name if isinstance(name, tuple) else (name, date)
        found = self._index.find(None if name is None else str(name), _core.as_date(date))
        names, errors = dict[Key, list[int]](), self._source.errors
        for curve in (it for it in found if it not in errors):
            names.setdefault(self._keys[curve]._replace(date=None), []).append(curve)
        if found and not names:
            raise errors[found[0]]
        is_history = any(len(curves) > 1 for curves in names.values())
        if not 1 <= len(names) <= (_SIDE_BY_SIDE if is_history else 1):
            key = self._keys[found[0] if found else 0]
            raise InputError(f"{len(found)} curves match; pick one name, like plot({key.name!r})")
        histories = [History(key.name, [*map(self._source.fit, it)]) for key, it in names.items()]
        return figure_of_histories(histories)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Fits):
            return NotImplemented
        return dict(self._fitted()) == dict(other._fitted())

    def __hash__(self) -> int:
        return hash(frozenset(self))

    def __reduce__(self) -> tuple[Any, ...]:
        rest = self._weights, self._index_name, self._leave_one_out
        return type(self)._restore, ([*map(tuple, self._keys)], *self._source.state(), *rest)

    @classmethod
    def _restore(
        cls, keys: list[Any], tenors: Any, fits: Any, weights: Any = None, *rest: Any
    ) -> "Fits":
        """Pickles call this, so it must keep taking what it takes."""
        return cls._of([Key(*key) for key in keys], restored(tenors, fits), weights, *rest)

    def __repr__(self) -> str:
        errors, names = self._source.errors, first_names(key.name for key in self._keys)
        failed = f", and {len(errors)} that failed" if errors else ""
        return f"<Fits of {len(self)} curves{failed}: {names}>"


def load(path: t.PathLike, *, name: str | None = None, date: t.DateLike | None = None) -> Fit:
    """The fit that `fit.save` wrote, bit for bit. `name` and `date` pick one of several.

    A damaged file, or one of a newer format, raises `InputError`.
    """
    with disk.naming(path):
        return load_all(path, lazy=True).find(name, date)


def load_all(path: t.PathLike, *, lazy: bool = False) -> Fits:
    """Every fit of a saved file, bit for bit. A damaged or newer file raises `InputError`.

    With `lazy`, a fit is rebuilt and checked only when it is used.
    """
    saved = json_fits.SavedFits(path)
    source: FitSource = ListedFits(saved.fit, saved.currencies)
    if not lazy and len(sets := saved.fit_sets()) == 1:
        source = PackedFits.of(sets[0])
    return Fits._of(saved.keys, source, saved.weights, saved.index, notes=saved.notes.emit())
