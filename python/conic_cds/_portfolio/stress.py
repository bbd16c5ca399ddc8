"""A portfolio's value and reserve under scenarios, by full revaluation."""

import os
from collections.abc import Mapping
from typing import Any

from conic_cds import _types as t
from conic_cds._index.credit_index import CreditIndex
from conic_cds._io.kinds.scenarios import read_scenarios
from conic_cds._io.kinds.trades.table import TradeTable
from conic_cds._io.notes import Notes
from conic_cds._io.table_kind import is_frame
from conic_cds._model.columns import Columns, DictionaryColumn, concatenate
from conic_cds._model.fit import Fit
from conic_cds._model.frames import to_frame
from conic_cds._model.scenario import Scenario
from conic_cds._portfolio.exchange import Exchange
from conic_cds._portfolio.portfolio import Portfolio, as_trades, backend_for
from conic_cds._portfolio.totals import totals
from conic_cds._portfolio.valuation import Valuation
from conic_cds._tables.fits import Fits
from conic_cds._tables.moves import Moves
from conic_cds.errors import check_choice, unusable

_FIGURES = ("pv", "pv_change", "reserve", "reserve_change", "mid_pv", "mid_pv_change")


def _moves(scenarios: Any) -> dict[str, Moves]:
    """By label."""
    if isinstance(scenarios, Scenario):
        scenarios = {repr(scenarios): scenarios}
    elif isinstance(scenarios, str | os.PathLike) or is_frame(scenarios):
        scenarios = read_scenarios(scenarios)
    if not (isinstance(scenarios, Mapping) and scenarios):
        wanted = "a dictionary of each label's Scenario, or a table of them"
        raise unusable("scenarios", scenarios, wanted)
    return {str(label): Moves.of(it) for label, it in scenarios.items()}


def _rows(portfolio: Portfolio, base: Valuation, moved: Valuation, by: t.By) -> Columns:
    """By name, or else by trade. What failed in today's market fails in every scenario."""
    for at, book in enumerate(base.books):
        if book.problem:
            moved.books[at].problem = book.problem
            moved.clear(at)
    if by == "name":
        about, before, after = portfolio.about_names(moved), base.of_books, moved.of_books
    else:
        given = portfolio.trades.columns() | {"book": portfolio.trades.book}
        labels = ["trade", "name", "book"]
        if by == "trade" and not any(given["book"].values):
            labels.remove("book")
        about = {it: given[it] for it in labels} | portfolio.about_trades(moved)
        before, after = base.of_rows, moved.of_rows
    figures: Columns = {}
    for name in _FIGURES[::2]:
        figures |= {name: after[name], f"{name}_change": after[name] - before[name]}
    last = {it: about.pop(it) for it in ("status", "message", "left_out") if it in about}
    return about | figures | last


def stress(
    trades: TradeTable | Any,
    fits: Fits | Mapping[Any, Fit] | Fit,
    scenarios: Mapping[str, Scenario | Mapping[str | None, Scenario]] | t.PathLike | Any,
    *,
    by: t.By = "name",
    date: t.DateLike | None = None,
    gamma: float | None = None,
    indices: Mapping[str, CreditIndex] | None = None,
    fx: Mapping[str, float] | None = None,
    base_currency: str | None = None,
    threads: int | None = None,
    backend: t.Backend | None = None,
    progress: t.Progress | None = None,
) -> Any:
    """A row for each scenario and each `name`, `book` or `trade`, by full revaluation.

    It has `pv`, `reserve` and `mid_pv` in the scenario, and the change in each, as `pv_change`.
    `scenarios` has a `Scenario` for each label, or a dictionary of them by name, in which `None` is
    every other name. It may also be a file or a data frame that `read_scenarios` takes.

    A name whose moved quotes fit no curve is `failed` in that scenario alone, and its books are
    `partial`. The other keywords are those of `risk_table`.
    """
    check_choice("by", str(by), t.By)
    backend, exchange, notes = backend_for(trades, backend), Exchange(fx, base_currency), Notes()
    by_label = _moves(scenarios)
    portfolio = Portfolio(as_trades(trades), fits, date, indices)
    exchange.check(portfolio.currencies())
    known = [*portfolio.fits._keys_in_currency, *portfolio.indices.all_keys()]
    for label, moves in by_label.items():
        moves.note_unknown(known, f"the scenario {label!r}", notes)
    notes.emit()

    options: Any = {"is_by_name": by == "name", "gamma": gamma, "threads": threads}
    base, parts = portfolio.value(figure="reserve", **options), []
    for done, (label, moves) in enumerate(by_label.items(), 1):
        moved = portfolio.value(figure="reserve", moves=moves, **options)
        table = exchange.convert(_rows(portfolio, base, moved, by))
        if by == "book":
            table = totals(table, ["book"], _FIGURES)
        parts.append({"scenario": DictionaryColumn.constant(label, len(table["status"])), **table})
        if progress:
            progress(done / len(by_label))
    return to_frame({name: concatenate([it[name] for it in parts]) for name in parts[0]}, backend)
