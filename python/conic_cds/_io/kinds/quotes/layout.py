"""Which columns of a table hold bids and asks."""

import re
from collections import Counter

from conic_cds._io.cells.numbers import is_missing, is_number
from conic_cds._io.cells.tenors import bare_number, may_be_years, parse_maturity
from conic_cds._io.column import Field
from conic_cds._io.grid import column_letters
from conic_cds._io.keys import QUALIFIERS
from conic_cds._io.kinds.quotes.options import QuoteOptions
from conic_cds._io.layout import roles
from conic_cds._io.layout.headings import Heading, merge, parse_heading, parse_series
from conic_cds._io.layout.model import Header, NoHeaderError, Schema, name_it
from conic_cds.errors import InputError, column_option, formatted, missing, option

Found = list[tuple[Header, Heading]]
SIDES = ("bid", "ask", "mid", "both", "width")
_ABOUT_QUOTE = {
    "dealer": (
        r"(quoting)?dealer(name|id|code)?",
        r"(contributor|marketmaker|broker)(name|id|code)?",
        r"pricingsource|pcs|quotesource|provider",
    ),
    "time": (
        r"(quote|date|asof)?time(stamp|ofday)?(utc|gmt|ny|ldn|[cep][esd]?t)?",
        r"updatetime|(last)?updated?|received",
    ),
}
"""Patterns for a header's letters, best first. They take only what no other role does."""
_ACROSS, _IGNORE = option("across", "names"), option("ignore", "HEADER")


def _is_header(header: list[str]) -> bool:
    found, known = [it for it in map(parse_heading, header) if it], roles.roles_in(header)
    if known & {"tenor", "maturity"}:
        return any(it.tenor is None for it in found)
    # A title can hold a date or a tenor too, so one alone needs a named column beside it.
    tenors = [it.tenor for it in found if it.tenor]
    if known & {"name", "date"}:
        return len(tenors) > 1 or any("-" not in tenor for tenor in tenors)
    return len(tenors) > 1 and not any("-" in tenor for tenor in tenors)


def has_numbers(header: Header) -> bool:
    return any(map(is_number, header.sample)) or all(map(is_missing, header.sample))


def in_years(headers: list[Header]) -> Found:
    """Headers such as 0.5, 1, 3 and 5. A count from 0 is a data frame's own."""
    counted = [(it, count) for it in headers if (count := bare_number(it.text)) is not None]
    counts = [count for _, count in counted]
    is_round = all(abs(12 * it - round(12 * it)) < 0.05 for it in counts)
    is_rising = len(counts) > 1 and counts[0] > 0 and counts == sorted(counts)
    if not (is_round and is_rising and may_be_years(counts)):
        return []
    return [(it, Heading(tenor=parse_maturity(it.text))) for it, _ in counted]


def _chosen(headers: list[Header], options: QuoteOptions) -> Found:
    """A role may be a side, or a heading such as `5Y bid`. The user's kind beats the header's."""
    found = []
    for role, wanted in options.columns.items():
        if said := None if role in SCHEMA.roles else parse_heading(str(role)):
            for header in (it for it in headers if roles.is_called(it, wanted)):
                others = (it for it in header.parts if roles.letters(it) != roles.letters(wanted))
                own = merge(header.parts[:-1] if header.letter else tuple(others))
                shown = parse_heading(header.text, True) or merge(header.parts)
                kind = said.kind or (None if options.kind else shown.kind)
                tenor, unit = said.tenor or shown.tenor, said.unit or shown.unit
                heading = own._replace(side=said.side, tenor=tenor, kind=kind, unit=unit)
                found.append((header, heading))
    return found


def _merged(headers: list[Header], options: QuoteOptions, is_long: bool) -> Found:
    """`6M LOGISTICS` is a name if the tenor is given, and no other column is of LOGISTICS."""
    found = [(it, merge(it.parts)) for it in headers if has_numbers(it)]
    counts = Counter(name for name, _ in {(it.name, it.tenor) for _, it in found})
    for at, (header, own) in enumerate(found):
        is_told = (options.tenor or own.tenor) != own.tenor or (
            is_long and options.across == "names"
        )
        if is_told and counts[own.name] == 1 and header.text[:1].isdigit() and own.name:
            found[at] = header, merge(header.parts, may_have_tenor=False)
    return found


def _as_name(header: Header, heading: Heading) -> Heading:
    """With names across, `BP` and `3M` are companies."""
    return heading if heading.name else merge(header.parts[1:])._replace(name=header.parts[0])


def _inferred(headers: list[Header], known: dict[str, Field], options: QuoteOptions) -> Found:
    """The usual headers, else those of terminals, else names with tenors, else bare years."""
    is_long = bool({"tenor", "maturity"} & {*known})
    merged = _merged(headers, options, is_long)
    if options.across == "names":
        return [(it, _as_name(it, own)) for it, own in merged if it.parts]
    plain = [(it, own) for it in headers if (own := parse_heading(it.text))]
    # A word that is not understood is a name only where no column gives the names.
    merged = [it for it in merged if not it[1].name or ("name" not in known and _is_series(*it))]
    loose, named = [it for it in merged if it[1].is_of_cds], [it for it in merged if it[1].tenor]
    for found in (plain, loose, [] if is_long else named or in_years(headers)):
        if picked := [it for it in found if is_long == (it[1].tenor is None)]:
            return picked
    return [] if is_long else plain or loose


def _is_series(header: Header, heading: Heading) -> bool:
    is_derived = re.search(
        r"\b(change|chg|diff|return|size|vol(ume|atility)?|rating|yield|depth)s?\b",
        roles.words(heading.name),
    )
    return not is_derived and bool(heading.tenor or len(header.parts) > 1 or heading.side != "both")


def _with_names(found: Found, options: QuoteOptions) -> Found:
    """One name for all is a title, unless it is packed with the tenor."""
    variants = Counter(name for name, _ in {(it.name, it.variant) for _, it in found})
    is_title = len(variants) == 1 and variants.total() == 1 and options.across != "names"
    named = []
    for header, heading in found:
        has_own_tenor = any((parse_heading(it, True) or Heading()).tenor for it in header.parts)
        if is_title and (has_own_tenor or not heading.tenor):
            heading = heading._replace(name="")
        elif variants[heading.name] > 1:
            heading = heading._replace(name=f"{heading.name} {heading.variant}".strip())
        # A terminal calls every quote a price. Only an index's ticker says which are.
        codes = [it for it in header.parts if parse_series(it)]
        if codes and heading.kind == "price" and " PRC " not in codes[0].upper():
            heading = heading._replace(kind="spread" if " SPRD " in codes[0].upper() else None)
        named.append((header, heading))
    return named


def _holds_pairs(header: Header) -> bool:
    return any("/" in str(it) and is_number(it) for it in header.sample)


def _is_width_of(width: Heading, quote: Heading) -> bool:
    is_quote = bool(quote.is_of_cds or quote.tenor or width.name) and quote.side != "width"
    is_own = width.name in ("", quote.name) and width.tenor in (None, quote.tenor)
    return is_quote and is_own and not quote.may_be_width


def _widths(headers: list[Header], has_chosen: bool) -> Found:
    """Beside another quote, `Bid/Ask` over single numbers is a width too."""
    headings = [(it, merge(it.parts)) for it in headers if has_numbers(it) and not _holds_pairs(it)]
    found = []
    for header, heading in headings:
        if heading.side == "width":
            found.append((header, heading))
        elif heading.may_be_width:
            # `Bid-Ask Spread` is the name of any width, and says nothing of its kind.
            is_spread = heading.kind == "spread"
            if is_spread or has_chosen or any(_is_width_of(heading, it) for _, it in headings):
                kind = None if is_spread else heading.kind
                found.append((header, heading._replace(side="width", kind=kind)))
    return found


def _with_widths(fields: list[Field]) -> list[Field]:
    """A width whose header has no tenor or no name serves every one that has none of its own."""
    quotes = [it for it in fields if it.role != "width"]
    widths = sorted((it for it in fields if it.role == "width"), key=lambda it: -len(it.fixed))
    found = []
    for fixed in dict.fromkeys(it.fixed for it in quotes) if widths else ():
        own = [it for it in widths if {*it.fixed} <= {*fixed}]
        found += [it._replace(fixed=fixed) for it in own if it.fixed == own[0].fixed]
    return quotes + found


def _about_quotes(headers: list[Header], known: dict[str, Field]) -> list[Field]:
    spelled = [(it, roles.letters(it.text)) for it in headers if it.sample]
    fields = []
    for role, patterns in _ABOUT_QUOTE.items():
        found = [it for own in patterns for it, text in spelled if re.fullmatch(own, text)]
        if found and role not in known:
            fields.append(roles.field_of(role, found[0]))
    return fields


def _field(header: Header, heading: Heading, is_markit: bool) -> Field:
    fixed = {"name": heading.name, "tenor": heading.tenor or "", **dict(heading.qualifiers)}
    is_markit |= bool(re.fullmatch(r"spread\d+[ym](\W.*)?", header.text.lower()))
    shown = tuple(it for it in fixed.items() if it[1])
    field = Field(heading.side, header.text, header.column, heading.unit, heading.kind, shown)
    if is_markit:
        return field._replace(style="markit")
    return field._replace(style="pairs") if _holds_pairs(header) else field


def _with_mids(fields: list[Field], options: QuoteOptions) -> list[Field]:
    """Single numbers beside pairs are mids, unless they may be of another kind. So is `5Y` beside
    `5Y Bid`, if `3Y` is one."""
    sided = {it.fixed for it in fields if it.role in ("bid", "ask")}
    pairs = {it.fixed: it for it in fields if it.style == "pairs"}
    with_mids = {it.fixed for it in fields if it.role == "mid"}
    singles = [it for it in fields if it.role == "both" and it.style != "pairs"]
    singles = [it for it in singles if it.fixed not in with_mids]
    kinds_alone = {it.kind for it in singles if it.fixed not in sided}

    def is_mid(field: Field) -> bool:
        if pair := pairs.get(field.fixed):
            return bool(options.kind) or field.kind in (None, pair.kind)
        return field.fixed in sided and field.kind in kinds_alone

    mids = {*filter(is_mid, singles)}
    return [it._replace(role="mid") if it in mids else it for it in fields]


def _without_spares(fields: list[Field]) -> list[Field]:
    """Beside a side or a mid, a column called `Spread` may be their width, or a mid of another
    kind. Beside two sides, there is no need to choose among several widths."""
    counts = Counter((it.fixed, it.role) for it in fields)

    def is_spare(field: Field) -> bool:
        has_side = counts[field.fixed, "bid"] + counts[field.fixed, "ask"] > 0
        if field.role == "width":
            return has_side and counts[field.fixed, "width"] > 1
        has_mid = counts[field.fixed, "mid"] > 0 and field.style != "pairs"
        return field.role == "both" and (has_side or has_mid)

    return [it for it in fields if not is_spare(it)]


def _one_for_each_side(fields: list[Field], options: QuoteOptions) -> list[Field]:
    kinds = {it.kind for it in fields} - {None}
    is_any_spread = options.kind == "par_spread" and options.kind not in kinds
    wanted = "spread" if is_any_spread else options.kind
    if len(kinds) > 1 and wanted in kinds:
        fields = [it for it in fields if it.kind in (wanted, None)]
    series: dict[object, dict[str, Field]] = {}
    for field in fields:
        if (first := series.setdefault(field.fixed, {}).setdefault(field.role, field)) != field:
            cure = "leave one out with {}, pick with {}, or see {}"
            cure = formatted(cure, _IGNORE, option("kind"), _ACROSS)
            raise roles.twice(first.header, field.header, cure)
    for sides in series.values():
        can_fill = options.one_sided == "fill" or "mid" in sides or "width" in sides
        if ("bid" in sides) != ("ask" in sides) and not can_fill:
            field, other = (sides["bid"], "ask") if "bid" in sides else (sides["ask"], "bid")
            cures = column_option(other), column_option("mid", field.header)
            cure = formatted("name it with {}, or use {}", *cures)
            raise missing(f"column {field.header!r} has no other side; " + cure)
        if len({it.kind for it in sides.values()} - {None}) > 1:
            names = " and ".join(repr(it.header) for it in sides.values())
            cure = "pick one with " + option("kind")
            raise InputError(f"columns {names} are of different kinds; " + cure)
    return fields


def _check_unread(headers: list[Header], options: QuoteOptions) -> None:
    """With tenors across, numbers under a header that could mean a tenor must not go unread."""
    for header in headers:
        # A first column with no header is a saved data frame's index.
        is_unnamed = not header.text and header.column > 0
        is_like_tenor = is_unnamed or re.match(r"\d|[a-z]{3}\W?\d\d", header.text.lower())
        if is_like_tenor and not parse_heading(header.text) and any(map(is_number, header.sample)):
            called = header.text or column_letters(header.column)
            cause = f"column {header.text!r} looks like quotes, but its header is not understood; "
            cure = "say what it is, as in {}, or leave it out with {} or {}"
            cure = formatted(cure, column_option("5Y", called), _IGNORE, option("cell_range"))
            raise InputError(cause + cure)


def _find_values(
    headers: list[Header], known: dict[str, Field], options: QuoteOptions
) -> list[Field]:
    found = _chosen(headers, options)
    taken, sides = {it.column for it, _ in found}, {it.side for _, it in found if not it.tenor}
    has_chosen = bool(sides & {"mid", "both"}) or {"bid", "ask"} <= sides
    widths = _widths([it for it in headers if it.column not in taken], has_chosen)
    if not has_chosen:
        used = taken | {it.column for it, _ in widths}
        others = _inferred([it for it in headers if it.column not in used], known, options)
        found += [it for it in others if it[1].side not in sides]
    names = {"", *(it.name for _, it in found)}
    found += [it for it in widths if it[1].name in names and "width" not in sides]
    is_long = bool({"tenor", "maturity"} & {*known})
    texts = [*(it.text for it in headers), *(it.header for it in known.values())]
    is_markit = {"redcode", "docclause"} <= {*map(roles.letters, texts)}
    fields = [_field(*it, is_markit) for it in _with_names(found, options)]
    fields = _without_spares(_with_mids(_with_widths(fields), options))
    fields = _one_for_each_side(fields, options)
    # Charting sites give one tenor, and call a spread's close its price.
    if options.tenor and not is_long and [roles.letters(it.header) for it in fields] == ["price"]:
        fields = [fields[0]._replace(kind=None)]
    if not fields:
        cure = "name them with {}, or bid= and ask=; if each column is a name, set {}"
        raise NoHeaderError("the quotes", formatted(cure, column_option("mid"), _ACROSS))
    has_tenors = all("tenor" in dict(it.fixed) for it in fields)
    if not (has_tenors or options.tenor or is_long):
        raise NoHeaderError("the tenor", name_it("tenor"))
    if has_tenors and not taken:
        read = {it.column for it in fields}
        _check_unread([it for it in headers if it.column not in read], options)
    return fields + _about_quotes([it for it in headers if it.column not in taken], known)


_ROLES = ("name", "date", "tenor", "maturity", "kind", "type", "coupon", "recovery", *QUALIFIERS)
SCHEMA = Schema((*_ROLES, *_ABOUT_QUOTE), SIDES, _is_header, _find_values)
