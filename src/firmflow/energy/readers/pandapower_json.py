"""pandapower networks, as objects or as the files of its `to_json`. Files are plain data, and need no pandapower.

An element's ID is its table's name and its index there, as `line0`.
"""

from __future__ import annotations

import json
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from firmflow.core.errors import InputError, Problem
from firmflow.energy.readers.imported import SWITCH_REACTANCE, Imported
from firmflow.energy.system import BASE_MVA, LARGEST, Device, DeviceKind, Link, Node, Switch

Record = dict[str, Any]

_SOURCES: dict[str, DeviceKind] = {
    "ext_grid": "supply",
    "gen": "generator",
    "sgen": "generator",
    "storage": "store",
}
_UNSUPPORTED = ("asymmetric_load", "asymmetric_sgen", "tcsc", "vsc", "line_dc")
_UNUSED = ("svc", "ssc")
_TABLES = (
    "bus", "bus_geodata", "load", "motor", "ward", "xward", "shunt", "line", "impedance", "dcline", "switch", "trafo",
    "trafo3w", *_SOURCES, *_UNSUPPORTED, *_UNUSED,
)  # fmt: skip
_WINDINGS = ("hv", "mv", "lv")


def _number(record: Record, key: str, default: float = math.nan) -> float:
    value = record.get(key)
    return default if value is None or math.isnan(value) else float(value)


def _optional(record: Record, key: str) -> float | None:
    return value if abs(value := _number(record, key)) < LARGEST else None


def _reactance(impedance: float, resistance: float) -> float:
    return math.copysign(math.sqrt(impedance**2 - resistance**2), impedance)


class _Network:
    def __init__(self, tables: Record, case: Imported) -> None:
        self._tables, self.case = tables, case
        self.kv = {bus["index"]: _number(bus, "vn_kv") for _, bus in self.rows("bus")}
        switches = [it for _, it in self.rows("switch")]
        self.open = {(it["et"], it["element"], str(it["bus"])) for it in switches if not it["closed"]}
        self.switches: dict[tuple[str, int, str], Switch] = {
            (it["et"], it["element"], str(it["bus"])): "breaker" if it.get("type") == "CB" else "disconnector"
            for it in sorted(switches, key=lambda it: it.get("type") == "CB")
        }
        # Only a network that tells breakers from other switches says how far a fault reaches.
        kinds = {it.get("type") for it in switches}
        case.has_switchgear = "CB" in kinds and not kinds.isdisjoint(("LBS", "LS", "DS"))

    def rows(self, table: str) -> Iterator[tuple[str, Record]]:
        """Each with its ID."""
        if table in self._tables:
            frame = json.loads(self._tables[table]["_object"])
            for row, (index, values) in enumerate(zip(frame["index"], frame["data"], strict=True), 1):
                name = f"{table}{index}"
                self.case.row_ids[f"{table}{row}"] = f"node:{name}" if table == "trafo3w" else name
                yield name, {**dict(zip(frame["columns"], values, strict=True)), "index": index}

    def ohms(self, bus: int) -> float:
        return float(self.kv.get(bus, 1.0) ** 2 / BASE_MVA)

    def read_buses(self) -> None:
        shunts: dict[int, float] = defaultdict(float)
        for name, it in self.rows("shunt"):
            shunts[it["bus"]] -= it["in_service"] * _number(it, "q_mvar") * _number(it, "step", 1.0)
            if it["in_service"] and _number(it, "p_mw", 0):
                self.case.remark("Shunt conductance is left out", name)
        points = {it["index"]: [_number(it, "x"), _number(it, "y")] for _, it in self.rows("bus_geodata")}
        for _, it in self.rows("bus"):
            point = json.loads(it["geo"])["coordinates"] if it.get("geo") else points.get(it["index"], [])
            is_placed = len(point) >= 2 and all(value is not None and abs(value) < LARGEST for value in point)
            node = Node(
                str(it["index"]),
                position=(float(point[0]), float(point[1])) if is_placed else None,
                min_voltage=_number(it, "min_vm_pu", 0.9),
                max_voltage=_number(it, "max_vm_pu", 1.1),
                shunt_mvar=shunts[it["index"]],
            )
            self.case.add_node(node, it["in_service"])

    def read_loads(self) -> None:
        for table in ("load", "motor", "ward", "xward"):
            for name, it in self.rows(table):
                if table == "load":
                    mw, mvar = _number(it, "p_mw"), _number(it, "q_mvar", 0)
                elif table == "motor":
                    mw = (
                        _number(it, "pn_mech_mw")
                        * _number(it, "loading_percent")
                        / _number(it, "efficiency_percent")
                    )
                    mvar = mw * math.tan(math.acos(_number(it, "cos_phi")))
                else:
                    mw = _number(it, "ps_mw") + _number(it, "pz_mw")
                    mvar = _number(it, "qs_mvar") + _number(it, "qz_mvar")
                    self.case.remark("Ward equivalents are taken as loads", name)
                if it["in_service"]:
                    share = _number(it, "scaling", 1.0)
                    self.case.add_demand(name, str(it["bus"]), share * mw, share * mvar)

    def read_devices(self) -> None:
        for table, kind in _SOURCES.items():
            for name, it in self.rows(table):
                usual = (
                    math.inf
                    if it.get("slack")
                    else _number(it, "p_mw", math.inf) * _number(it, "scaling", 1.0)
                )
                capacity = _number(it, "max_p_mw", usual)
                if kind == "store":  # it counts as a load there
                    capacity = abs(_number(it, "min_p_mw", _number(it, "sn_mva", usual)))
                device = Device(
                    name, kind, str(it["bus"]), max(capacity, 0.0) if capacity < LARGEST else math.inf,
                    energy=_number(it, "max_e_mwh", 0.0),
                    min_mvar=_optional(it, "min_q_mvar"), max_mvar=_optional(it, "max_q_mvar"),
                )  # fmt: skip
                self.case.add_device(device, it["in_service"])
                if it["in_service"] and capacity < 0:
                    self.case.remark("Generators only generate, even with a negative output", name)
                elif it["in_service"] and table == "sgen":
                    self.case.remark(
                        "Static generators give their power in any weather, even to an island", name
                    )

    def _add(self, link: Link, record: Record, code: str = "") -> None:
        ends = [(code, record["index"], bus) for bus in (link.start, link.end)]
        if not self.open.isdisjoint(ends) or not record.get("closed", True):
            link = replace(link, normally_open=True)
            self.case.remark("Open switches are ties, which close to restore supply", link.id)
        if self.case.has_switchgear:
            first, second = (self.switches.get(end, "none") for end in ends)
            own: Switch = "breaker" if record.get("type") == "CB" else "disconnector"
            link = replace(link, start_switch=own if link.kind == "switch" else first, end_switch=second)
        rating = (
            link.capacity * _number(record, "max_loading_percent", 100.0) / 100 * _number(record, "df", 1.0)
        )
        link = replace(
            link,
            capacity=rating if link.kind == "dc_link" or 0 < abs(rating) <= LARGEST else math.inf,
            reactance=0.0 if link.kind == "dc_link" else link.reactance or SWITCH_REACTANCE,
        )
        self.case.add_link(link, record.get("in_service", True))

    def read_lines(self) -> None:
        frequency = _number(self._tables, "f_hz", 50.0)
        for name, it in self.rows("line"):
            km, parallel, ohms = (
                _number(it, "length_km"),
                _number(it, "parallel", 1),
                self.ohms(it["from_bus"]),
            )
            rating = math.sqrt(3 * ohms * BASE_MVA) * _number(it, "max_i_ka", math.inf) * parallel
            link = Link(
                name, "cable" if it.get("type") == "cs" else "line", str(it["from_bus"]), str(it["to_bus"]), rating, km,
                reactance=_number(it, "x_ohm_per_km") * km / parallel / ohms,
                resistance=_number(it, "r_ohm_per_km") * km / parallel / ohms,
                charging=2e-9 * math.pi * frequency * _number(it, "c_nf_per_km", 0) * km * parallel * ohms,
            )  # fmt: skip
            self._add(link, it, "l")
            if parallel > 1:
                self.case.remark("Parallel circuits in one row fail together", name)
        for name, it in self.rows("impedance"):
            x, r = (_number(it, key) * BASE_MVA / _number(it, "sn_mva") for key in ("xft_pu", "rft_pu"))
            self._add(
                Link(name, "line", str(it["from_bus"]), str(it["to_bus"]), reactance=x, resistance=r), it
            )
        for name, it in self.rows("dcline"):
            rating = _number(it, "max_p_mw", abs(_number(it, "p_mw")))
            self._add(Link(name, "dc_link", str(it["from_bus"]), str(it["to_bus"]), rating), it)
            self.case.remark("DC lines are lossless, and carry their rating either way", name)
        for name, it in self.rows("switch"):
            if it["et"] == "b":
                self._add(Link(name, "switch", str(it["bus"]), str(it["element"])), it)

    def _ratio(self, name: str, it: Record, side: str) -> float:
        """A winding's voltage, at its tap, over that of its bus."""
        steps = _number(it, "tap_pos") - _number(it, "tap_neutral", 0)
        steps = 0.0 if math.isnan(steps) or it.get("tap_side") != side else steps
        if steps * _number(it, "tap_step_degree", 0) or _number(it, "shift_degree", 0) % 30:
            self.case.remark("Phase shifts are taken as zero", name)
        steps *= it.get("tap_changer_type", "Ratio") in ("Ratio", "Symmetrical", "Tabular")
        change = 1 + steps * _number(it, "tap_step_percent", 0) / 100
        return _number(it, f"vn_{side}_kv") / self.kv.get(it[f"{side}_bus"], 1.0) * change

    def read_transformers(self) -> None:
        for name, it in self.rows("trafo"):
            high, low = self._ratio(name, it, "hv"), self._ratio(name, it, "lv")
            rating = _number(it, "sn_mva") * _number(it, "parallel", 1)
            z, r = (
                _number(it, key) / 100 * BASE_MVA / rating * low**2 for key in ("vk_percent", "vkr_percent")
            )
            link = Link(
                name, "transformer", str(it["hv_bus"]), str(it["lv_bus"]), rating,
                reactance=_reactance(z, r), resistance=r, tap=high / low,
            )  # fmt: skip
            self._add(link, it, "t")
            if _number(it, "parallel", 1) > 1:
                self.case.remark("Parallel circuits in one row fail together", name)

    def read_stars(self) -> None:
        """A three-winding transformer is a node with a link for each winding. It fails as that node."""
        for name, it in self.rows("trafo3w"):
            ratings, pairs = [_number(it, f"sn_{side}_mva") for side in _WINDINGS], []
            for place, side in enumerate(_WINDINGS):  # each figure is between this winding and the next
                scale = BASE_MVA / 100 / min(ratings[place], ratings[(place + 1) % 3])
                z, r = (_number(it, f"{key}_{side}_percent") * scale for key in ("vk", "vkr"))
                pairs.append(complex(r, _reactance(z, r)))
            self.case.add_node(Node(name, min_voltage=0.5, max_voltage=1.5), it["in_service"])
            for place, side in enumerate(_WINDINGS):
                leg, bus = sum(pairs) / 2 - pairs[(place + 1) % 3], it[f"{side}_bus"]
                link = Link(
                    f"{name}_{side}", "transformer", str(bus), name, ratings[place],
                    reactance=leg.imag, resistance=leg.real, tap=self._ratio(name, it, side),
                )  # fmt: skip
                self._add(link, it, "t3")

    def read(self) -> None:
        for table in (*_UNSUPPORTED, *_UNUSED):
            names = [name for name, it in self.rows(table) if it["in_service"]]
            if names and table in _UNSUPPORTED:
                advice = "Replace them with lines, transformers, loads and generators."
                self.case.fault(
                    f"The network has elements of the kind {table}, which cannot be read.", advice
                )
            for name in names:
                self.case.remark("Reactive compensators are left out", name)
        for step in (
            self.read_buses,
            self.read_loads,
            self.read_devices,
            self.read_lines,
            self.read_transformers,
        ):
            step()
        self.read_stars()


def as_json(net: Mapping[str, Any]) -> str:
    """What is read of a network in memory, as a file would hold it."""
    tables = {
        name: {"_object": net[name].to_json(orient="split", double_precision=15, default_handler=str)}
        for name in _TABLES
        if isinstance(net.get(name), pd.DataFrame)
    }
    return json.dumps({"_object": tables | {"f_hz": float(net.get("f_hz", 50.0))}})


def read_pandapower(text: str, case: Imported) -> None:
    remedy = "Write it again with pandapower.to_json, from version 2 or later."
    try:
        tables = json.loads(text)["_object"]
        _Network(json.loads(tables) if isinstance(tables, str) else tables, case).read()
    except InputError:
        raise
    except (ValueError, TypeError, LookupError, ArithmeticError, AttributeError, RecursionError) as error:
        reason = f"{error} is missing" if isinstance(error, KeyError) else str(error)[:200]
        line = error.lineno if isinstance(error, json.JSONDecodeError) and error.doc is text else None
        raise InputError(
            Problem(f"This is not a sound pandapower network: {reason}.", remedy, case.file, line)
        ) from None
