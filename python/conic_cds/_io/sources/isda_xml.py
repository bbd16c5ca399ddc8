"""ISDA's interest rate files."""

import datetime
from typing import Any
from xml.etree.ElementTree import Element

from defusedxml import DefusedXmlException, ElementTree

from conic_cds._core import DiscountCurve, as_holidays
from conic_cds._io import disk
from conic_cds._io.notes import Notes
from conic_cds._io.sources.text import decode
from conic_cds._io.sources.workbooks import FORMATS
from conic_cds._types import Calendar
from conic_cds.errors import InputError, missing, option

MAX_XML_BYTES = 16 * disk.MEBIBYTE
"""A real one has 3 kB."""


def _is_xml(content: bytes) -> bool:
    return content[:200].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").startswith(b"<")


def _text(parent: Element, tag: str) -> str:
    if not (text := (parent.findtext(tag) or "").strip()):
        raise InputError(f"<{parent.tag}> has no <{tag}>; give an ISDA interest rate file")
    return text


def _trade_date(text: str) -> datetime.date:
    """Some files give the local midnight as a UTC time, which may be on the day before."""
    try:
        return (datetime.datetime.fromisoformat(text) + datetime.timedelta(hours=12)).date()
    except (ValueError, OverflowError):
        cause = f"<effectiveasof> {text!r:.40} is not a date"
        raise InputError(f"{cause}; write it like 2009-05-22") from None


def _rates(section: Element) -> dict[str, float]:
    rates = {}
    for point in section.findall("curvepoint"):
        tenor, text = _text(point, "tenor"), _text(point, "parrate")
        if tenor in rates:
            raise InputError(f"<{section.tag}> has {tenor} twice; keep one")
        try:
            rates[tenor] = float(text[:-1]) / 100 if text.endswith("%") else float(text)
        except ValueError:
            cause = f"the {tenor} rate, {text!r:.40}, is not a number"
            raise InputError(f"{cause}; write it like 0.01") from None
    return rates


def _parse(content: bytes) -> Element:
    disk.check_size(len(content), "its XML", MAX_XML_BYTES)
    with disk.damaged("XML"):
        try:
            text = decode(content, Notes()).strip()
            root: Element = ElementTree.fromstring(text, forbid_dtd=True)
        except DefusedXmlException:
            cause = "it declares a DTD or entities, which rate files never do"
            raise InputError(f"{cause}; remove them") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2].lower()
    return root


def _read_xml(content: bytes, calendar: Calendar | None) -> list[DiscountCurve]:
    """Today's files wrap their curve in `<IHSM>`; the older ones start with it."""
    root = _parse(content)
    return [_curve(it, calendar) for it in [*root.iter("interestratecurve")] or [root]]


def _curve(root: Element, calendar: Calendar | None) -> DiscountCurve:
    date, currency = _trade_date(_text(root, "effectiveasof")), _text(root, "currency")
    keywords: dict[str, Any] = {"bad_day": _text(root, "baddayconvention").upper()}
    spot_dates, calendars = set(), set()
    for tag in ("deposits", "swaps", "ois"):
        if len(root.findall(tag)) > 1:
            raise InputError(f"it has <{tag}> twice; keep one")
        if (section := root.find(tag)) is None or not (rates := _rates(section)):
            continue
        keywords[tag] = rates
        if tag == "deposits":
            keywords["deposit_day_count"] = _text(section, "daycountconvention").upper()
        else:
            keywords["swap_day_count"] = _text(section, "fixeddaycountconvention").upper()
            keywords["swap_frequency"] = _text(section, "fixedpaymentfrequency")
        spot_dates.add(_text(section, "spotdate"))
        calendars |= {(it.text or "").strip().upper() for it in section.iter("calendar")}
    if len(spot_dates) != 1:
        found = sorted(spot_dates) or "none"
        raise InputError(f"it needs rates with one spot date, but has {found}")
    if calendar is None:
        if unknown := calendars - {"", "NONE", "TYO", "NYM"}:
            cause = f"it names the calendar {min(unknown):.20}"
            raise missing(f"{cause}; give its holidays with " + option("calendar"))
        calendar = [day for it in calendars - {"", "NONE"} for day in as_holidays(it) or []]
    keywords["spot_date"] = spot_dates.pop()
    return DiscountCurve.from_isda_rates(date, currency, calendar=calendar, **keywords)


def _read_zipped(content: bytes, calendar: Calendar | None) -> list[DiscountCurve]:
    """A curve for each XML file in the archive; none if it is a workbook."""
    archive, curves = disk.open_archive(content), []
    if FORMATS.keys() & archive.namelist():
        return []
    disk.check_size(sum(it.file_size for it in archive.infolist()), "its unzipped size")
    for member in archive.infolist():
        if member.filename.lower().endswith(".xml") and not member.filename.startswith("__MACOSX/"):
            with disk.naming(member.filename), disk.damaged("a zip archive"):
                disk.check_size(member.file_size, "its unzipped size", MAX_XML_BYTES)
                curves += _read_xml(archive.read(member), calendar)
    if not curves:
        raise InputError("the archive holds no .xml file; give ISDA's zip file, or a table")
    return curves


def read_curves(content: bytes, calendar: Calendar | None) -> list[DiscountCurve]:
    """None, if this is neither XML nor an archive of it."""
    if content.startswith(b"PK\x03\x04"):
        return _read_zipped(content, calendar)
    return _read_xml(content, calendar) if _is_xml(content) else []
