"""The totals under a portfolio's table."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Literal

import numpy as np

from conic_cds._cli import output
from conic_cds._cli.output import Columns, Destination, DictionaryColumn, counted

_LABELS = ("scenario", "trade", "book", "name", "seniority", "clause", "currency")
_VALUED = ("ok", "partial")


def labels_of(table: Columns) -> list[str]:
    """The columns that tell its rows apart. The date is one only if it varies."""
    present = [it for it in _LABELS if it in table]
    own = next(it for it in present if it != "scenario")
    labels = [it for it in present if it == own or any(table[it])]
    return [*labels, "date"] if len({*table.get("date", ())}) > 1 else labels


def valued(table: Columns) -> Columns:
    return output.rows_of(table, np.flatnonzero(table["status"].where(_VALUED.__contains__)))


def _left_out(table: Columns, noun: str, labels: dict[str, str], others: set[str]) -> list[str]:
    """What the total with these labels lacks. `others` are the currencies of the other totals."""
    rows = ~table["currency"].where(others.__contains__)
    if "scenario" in labels:
        rows &= table["scenario"].where(labels["scenario"].__eq__)
    has_failed = table["status"].where("failed".__eq__)
    is_idle = ~has_failed & ~table["status"].where(_VALUED.__contains__)
    counts = {
        f"failed {'trade' if 'failed' in table else noun}": table.get("failed", has_failed),
        "matured, terminated or later trade": table.get("left_out", is_idle),
    }
    return [counted(int(it[rows].sum()), what) for what, it in counts.items() if it[rows].any()]


class Totals:
    """A row for each scenario and currency, and for each date if there are several. A row of the
    table is a `noun`. Where one lacks a figure, `without` is what the total goes without: that
    `row`, so that the figures still add up across; that `cell` alone; or the whole `figure`."""

    def __init__(
        self,
        table: Columns,
        figures: Sequence[str],
        noun: str,
        other_products: int,
        without: Literal["row", "cell", "figure"] = "row",
    ) -> None:
        self.rows, self.figures = valued(table), figures
        self.keys = [it for it in labels_of(self.rows) if it in ("scenario", "currency", "date")]
        groups = defaultdict(list)
        for row in range(len(self.rows["status"])):
            groups[tuple(self.rows[it][row] for it in self.keys)].append(row)
        scenarios = [*dict.fromkeys(table.get("scenario", [""]))]
        self.labels = [dict(zip(self.keys, it, strict=True)) for it in sorted(groups)]
        self.labels.sort(key=lambda it: scenarios.index(it.get("scenario", "")))
        self.sums, self.remarks = list[list[float]](), list[str]()
        for labels in self.labels:
            rows = groups[tuple(labels.values())]
            values = np.array([self.rows[it][rows] for it in figures])
            fellows = (it for it in self.labels if it.get("scenario") == labels.get("scenario"))
            others = {it.get("currency", "") for it in fellows} - {labels.get("currency", ""), ""}
            is_known, remarks = ~np.isnan(values), _left_out(table, noun, labels, others)
            remarks += [counted(other_products, "other product")] if other_products else []
            if count := int((~is_known).any(axis=0).sum()):
                lacking = figures[int(is_known.all(axis=1).argmin())]
                if without == "cell":
                    remarks.append(f"the {lacking} of {counted(count, noun)}")
                else:
                    remarks.append(f"{counted(count, noun)} with no {lacking}")
            if count := int(self.rows["status"].where("partial".__eq__)[rows].sum()):
                remarks.append(f"parts of {counted(count, noun)}")
            if without == "row" and is_known.all(axis=0).any():
                values = values[:, is_known.all(axis=0)]
            elif without == "cell":
                values = np.where(~is_known & is_known.any(axis=1, keepdims=True), 0, values)
            self.sums.append([*map(math.fsum, values)])
            self.remarks.append("; ".join(remarks))

    def under_rows(self, label: str = "total") -> Columns:
        """The rows that were valued, and then these."""
        rows, labels = self.rows, labels_of(self.rows)
        own = next(it for it in labels if it != "scenario")
        totals = [it | {own: label} for it in self.labels]
        table: Columns = {
            name: DictionaryColumn.of([*rows[name], *(it.get(name, "") for it in totals)])
            for name in labels
        }
        for at, name in enumerate(self.figures):
            table[name] = np.append(rows[name], [it[at] for it in self.sums])
        if any(self.remarks):
            table["leaves_out"] = DictionaryColumn.of([""] * len(rows["status"]) + self.remarks)
        return table

    def tell(self, label: str = "total") -> None:
        """A row of totals in a file would be counted again by whatever reads it."""
        for labels, sums, remark in zip(self.labels, self.sums, self.remarks, strict=True):
            pairs = zip(self.figures, sums, strict=True)
            figures = ", ".join(f"{name} {it:,.2f}" for name, it in pairs if not math.isnan(it))
            figures += f"; leaves out {remark}" if remark else ""
            output.tell(" ".join(filter(None, (label, *labels.values()))), figures)


def _labelled_messages(table: Columns, statuses: Sequence[str]) -> list[str]:
    """A message that holds in every scenario is told once."""
    labels = [it for it in labels_of(table) if it not in ("currency", "date")]
    found = dict[str, None]()
    for row in np.flatnonzero(
        table["status"].where(statuses.__contains__) & table["message"].where(bool)
    ):
        own = [it for it in labels if it != "scenario" or table["status"][row] != "ok"]
        label = ", ".join(filter(None, (table[it][row] for it in own))) or "the book"
        found[f"{label}: " + table["message"][row]] = None
    return [*found]


def write_with_totals(table: Columns, totals: Sequence[Totals], result: Destination) -> bool:
    """With its messages. Says whether anything failed."""
    if result.form == "table":
        result.write(*(it.under_rows() for it in totals))
    else:
        for it in totals:
            it.tell()
    output.tell_first("note", _labelled_messages(table, _VALUED))
    output.tell_first("failed", _labelled_messages(table, ["failed"]))
    if result.form != "table":
        # Last, so that a workbook's audit has all that was told.
        result.write(table)
    return bool(np.any(table.get("failed", table["status"].where("failed".__eq__))))
