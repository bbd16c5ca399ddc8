"""One scenario's rows, from a report that has several.

ORE's stress reports have a column `Scenario`. Its sensitivity reports have `Type`, which is `Base`,
`Up` or `Down`, and what was moved in `Factor_1` and `Factor_2`.
"""

from dataclasses import replace

import numpy as np

from conic_cds._io.grid import group, normalise_name, text_of
from conic_cds._io.layout.records import Records
from conic_cds._io.layout.roles import letters
from conic_cds._io.notes import Notes, listed
from conic_cds._model.columns import DictionaryColumn
from conic_cds.errors import ambiguous, column_option, missing, option

_OF_SENSITIVITIES = ("type", "factor1", "factor2")


def _is_of_sensitivities(records: Records) -> bool:
    """A blank column, as `Factor_2` mostly is, is not among the unread."""
    headers = {letters(it.text) for _, layout in records.layouts for it in layout.unread}
    return "scenario" not in records.columns and {"type", "factor1"} <= headers


def _moves(records: Records) -> DictionaryColumn:
    """Each record's scenario in a sensitivity report, such as `Up DiscountCurve/EUR/0/1Y`."""
    parts = [it.texts(text_of) for it in records.others if letters(it.header) in _OF_SENSITIVITIES]
    if not parts:
        return DictionaryColumn.constant("", len(records))
    codes = group([it.codes for it in parts])
    firsts = np.unique(codes, return_index=True)[1]
    labels = [" ".join(filter(None, (it[row] for it in parts))) for row in firsts]
    return DictionaryColumn(codes, labels)


def _without_currency(records: Records, notes: Notes) -> Records:
    if "currency" not in records.columns:
        return records
    notes.info("a sensitivity report's currency is ORE's base currency, so it picks no fit")
    columns = {role: it for role, it in records.columns.items() if role != "currency"}
    return replace(records, columns=columns)


def of_scenario(
    records: Records, sets: DictionaryColumn, chosen: str | None, notes: Notes
) -> Records:
    """`sets` has each record's netting set. With none chosen, each may have only one scenario."""
    if _is_of_sensitivities(records):
        labels, records = _moves(records), _without_currency(records, notes)
    else:
        labels = records.texts("scenario", text_of)
    if not any(labels.values):
        if chosen is None:
            return records
        cure = "name it with " + column_option("scenario")
        raise missing("no column has scenarios to pick from; " + cure)
    known = listed([*map(repr, dict.fromkeys(labels))], 4)
    if chosen is None:
        if group([sets.codes, labels.codes]).max() > group([sets.codes]).max():
            raise ambiguous(
                f"it has the scenarios {known}; pick one with " + option("scenario", labels[0])
            )
        return records
    kept = labels.where(lambda it: normalise_name(it) == normalise_name(str(chosen)))
    if not kept.any():
        raise missing(f"there is no scenario {chosen!r}; give one of {known}")
    notes.info(f"the exposures are those of the scenario {labels[int(kept.argmax())]!r}")
    if others := sorted({*sets.codes.tolist()} - {*sets.codes[kept].tolist()}):
        notes.warn(
            f"it has no rows of {listed([sets.values[it] for it in others], 3)} in that scenario"
        )
    return records.keep(kept)
