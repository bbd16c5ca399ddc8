"""Cells that name a whole contract: ICE's keys, and the codes of market data terminals."""

import re

from conic_cds._io.grid import Cell, text_of
from conic_cds._io.layout.headings import parse_series

ICE_KEY = re.compile(
    r"(?P<name>.+)\.(?P<seniority>\w+)\.(?P<currency>[A-Z]{3})\.(?P<clause>\w+)"
    r"\.(?P<coupon>\d+)\.(?P<maturity>\d{4}-\d\d-\d\d)"
)
"""Such as `ACME.SNRFOR.USD.XR14.100.2030-06-20`."""
ROLES_OF_CODE = ("name", "tenor", "kind", "seniority", "currency", "clause")


def parts_of_code(cell: Cell) -> dict[str, str]:
    """By role. There are none if it is no code, or that of one side alone."""
    heading = parse_series(text_of(cell))
    if not (heading and heading.tenor and heading.side in ("both", "mid")):
        return {}
    name = f"{heading.name} {heading.variant}".strip()
    own = {"name": name, "tenor": heading.tenor, "kind": heading.kind or ""}
    return dict.fromkeys(ROLES_OF_CODE, "") | own | dict(heading.qualifiers)


def key_part(cell: Cell, role: str) -> Cell:
    """Any other cell stays whole, and so fails its row."""
    match = ICE_KEY.fullmatch(text_of(cell))
    return (match.groupdict() if match else parts_of_code(cell)).get(role, cell)
