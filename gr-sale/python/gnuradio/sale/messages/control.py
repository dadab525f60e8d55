"""The dicts that travel MAC -> election -> RIM -> PI -> MAC. See docs/blocks.md."""

import math
from collections.abc import Mapping
from typing import Any

from gnuradio.sale.messages.values import MalformedMessage, number, numbers

from sale_mac.header import MAX_DEGREE_FIELD, Header, quantise
from sale_mac.packet import MAX_ADDRESS
from sale_mac.policies.interface import MAX_MAP, Decision, FrameReport, Role
from sale_mac.policies.sale.election import Standing

Fields = Mapping[str, Any]

_MAX_COUNT = 2**63 - 1


def report_fields(report: FrameReport) -> Fields:
    headers = report.heard.values()
    return {
        "map": report.decision.access_probability,
        "rim": report.decision.rim,
        "sent": report.sent,
        "listened": report.listened,
        "idle": report.idle,
        "received": report.received,
        "slots": report.slots,
        "sources": list(report.heard),
        "degrees": [header.degree for header in headers],
        "maps": [header.access_probability for header in headers],
        "declarations": [int(header.declaring) for header in headers],
    }


def read_report(fields: Fields) -> FrameReport:
    sources = numbers("sources", fields.get("sources"), int, 0, MAX_ADDRESS)
    degrees = numbers("degrees", fields.get("degrees"), int, 0, MAX_DEGREE_FIELD)
    maps = _read_maps(fields, "maps")
    declarations = numbers("declarations", fields.get("declarations"), int, 0, 1)
    if not len(sources) == len(degrees) == len(maps) == len(declarations):
        raise MalformedMessage("a report needs a degree, a MAP and a declaration for each source")
    headers = map(Header, degrees, maps, map(bool, declarations))
    listened = _read_count(fields, "listened")
    return FrameReport(
        Decision(_read_map(fields, "map"), rim=read_rim(fields)),
        dict(zip(sources, headers, strict=True)),
        _read_count(fields, "sent"),
        listened,
        number("idle", fields.get("idle", 0), int, 0, listened),
        received=None if fields.get("received") is None else _read_count(fields, "received"),
        slots=_read_count(fields, "slots"),
    )


def standing_fields(standing: Standing) -> Fields:
    fields = standing._asdict()
    return {"map": fields.pop("own_map"), **fields}


def read_standing(fields: Fields) -> Standing:
    return Standing(
        _read_role(fields),
        _read_parent(fields),
        fields.get("declaring") is True,
        _read_map(fields, "map"),
        _read_maps(fields, "neighbour_maps"),
        None if fields.get("target_map") is None else _read_map(fields, "target_map", exact=True),
        _read_count(fields, "claimed_degree"),
        fields.get("busy_band") is True,
        _read_map({"ceiling": MAX_MAP, **fields}, "ceiling", exact=True),
        number("weight", fields.get("weight", 1.0), float, 0, 1),
    )


def decision_fields(decision: Decision) -> Fields:
    fields = decision._asdict()
    return {"map": fields.pop("access_probability"), **fields}


def read_decision(fields: Fields) -> Decision:
    """Only `map` is required, so that a researcher's own controller can be a few lines."""
    return Decision(
        _read_map(fields, "map"),
        _read_count(fields, "degree"),
        _read_parent(fields),
        fields.get("declaring") is True,
        read_rim({"rim": 0.0, **fields}),
        _read_role(fields),
        _read_count(fields, "claimed_degree"),
        fields.get("busy_band") is True,
    )


def read_rim(fields: Fields) -> float:
    return number("rim", fields.get("rim"), float, 0, math.inf)


def _read_map(fields: Fields, name: str, exact: bool = False) -> float:
    value = number(name, fields.get(name), float, 0, 1)
    return value if exact else quantise(value)


def _read_maps(fields: Fields, name: str) -> list[float]:
    return [quantise(value) for value in numbers(name, fields.get(name), float, 0, 1)]


def _read_count(fields: Fields, name: str) -> int:
    return number(name, fields.get(name, 0), int, 0, _MAX_COUNT)


def _read_parent(fields: Fields) -> int | None:
    parent = fields.get("parent")
    return None if parent is None else number("parent", parent, int, 0, MAX_ADDRESS)


def _read_role(fields: Fields) -> Role:
    role = fields.get("role", Role.INDEPENDENT)
    if not isinstance(role, str) or role not in list(Role):
        raise MalformedMessage(f"'role' must be one of {', '.join(Role)}")
    return Role(role)
