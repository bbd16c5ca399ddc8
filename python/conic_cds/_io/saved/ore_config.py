"""The curve configuration with which the Open Source Risk Engine reads our market data."""

from collections.abc import Iterable, Mapping
from xml.etree import ElementTree as xml


def _add(parent: xml.Element, **children: str) -> None:
    for tag, text in children.items():
        xml.SubElement(parent, tag).text = text


def _convention(name: str, calendar: str) -> str:
    """A curve of hazard rates uses only its calendar, but ORE asks for every field."""
    convention = xml.Element("CDS")
    _add(convention, Id=name, SettlementDays="0", Calendar=calendar, Frequency="Quarterly")
    _add(convention, PaymentConvention="Following", Rule="CDS2015", DayCounter="A360")
    _add(convention, SettlesAccrual="true", PaysAtDefaultTime="true")
    xml.indent(convention, level=2)
    return xml.tostring(convention, "unicode")


def configuration(keys: Mapping[str, Iterable[str]], calendar: str) -> bytes:
    """`keys` has each curve's keys of hazard rates, by `name/seniority/currency[/clause]`."""
    root, convention = xml.Element("CurveConfiguration"), f"CONIC-CDS-{calendar}"
    advice = f" Add this to your conventions file:\n    {_convention(convention, calendar)}\n  "
    root.append(xml.Comment(advice))
    curves = xml.SubElement(root, "DefaultCurves")
    with_clauses = {label.rpartition("/")[0] for label in keys}
    for label, own in keys.items():
        curve = xml.SubElement(curves, "DefaultCurve")
        _add(curve, CurveId=label.replace("/", "_"), CurveDescription=label)
        _add(curve, Currency=label.split("/")[2], Type="HazardRate", DayCounter="A365")
        _add(curve, RecoveryRate=f"RECOVERY_RATE/RATE/{label}")
        quotes = xml.SubElement(curve, "Quotes")
        # Terms change every day. A wildcard serves them all, unless it takes another curve's too.
        if label in with_clauses:
            for key in own:
                xml.SubElement(quotes, "Quote", optional="true").text = key
        else:
            _add(quotes, Quote=f"HAZARD_RATE/RATE/{label}/*")
        _add(curve, Conventions=convention)
    xml.indent(root)
    return xml.tostring(root, "unicode").encode() + b"\n"
