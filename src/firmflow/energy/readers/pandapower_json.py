"""Networks that pandapower's `to_json` wrote. They are read as plain data, so pandapower is not needed."""

from __future__ import annotations

import json
import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from firmflow.core.errors import InputError, Problem
from firmflow.energy.readers.imported import SWITCH_REACTANCE, Imported
from firmflow.energy.system import BASE_MVA, Device, DeviceKind, Link, Node

Record = dict[str, Any]

_UNSUPPORTED = (
    "trafo3w", "ward", "xward", "motor", "asymmetric_load", "asymmetric_sgen", "tcsc", "vsc", "line_dc",
)  # fmt: skip


def _number(record: Record, key: str, default: float = math.nan) -> float:
    value = record.get(key)
    return default if value is None or math.isnan(value) else float(value)


def _optional(record: Record, key: str) -> float | None:
    return value if abs(value := _number(record, key)) < 1e9 else None


class _Network:
    def __init__(self, tables: Record, case: Imported) -> None:
        self._tables, self.case = tables, case
        self.kv = {bus["index"]: _number(bus, "vn_kv") for _, bus in self.rows("bus")}
        self.open = {(it["et"], it["element"]) for _, it in self.rows("switch") if not it["closed"]}

    def rows(self, table: str) -> Iterator[tuple[str, Record]]:
        """Each with the ID that an outage table knows it by."""
        if table in self._tables:
            frame = json.loads(self._tables[table]["_object"])
            for row, (index, values) in enumerate(zip(frame["index"], frame["data"], strict=True), 1):
                yield f"{table}{row}", {**dict(zip(frame["columns"], values, strict=True)), "index": index}

    def ohms(self, bus: int) -> float:
        return float(self.kv.get(bus, 1.0) ** 2 / BASE_MVA)

    def read_buses(self) -> None:
        shunts: dict[int, float] = defaultdict(float)
        for _, it in self.rows("shunt"):
            shunts[it["bus"]] -= it["in_service"] * _number(it, "q_mvar") * _number(it, "step", 1.0)
        for _, it in self.rows("bus"):
            point = json.loads(it["geo"])["coordinates"] if it.get("geo") else ()
            is_placed = len(point) >= 2 and all(abs(value) < 1e9 for value in point)
            node = Node(
                str(it["index"]),
                position=(float(point[0]), float(point[1])) if is_placed else None,
                min_voltage=_number(it, "min_vm_pu", 0.9),
                max_voltage=_number(it, "max_vm_pu", 1.1),
                shunt_mvar=shunts[it["index"]],
            )
            self.case.add_node(node, it["in_service"])
        for name, it in self.rows("load"):
            share = _number(it, "scaling", 1.0) * it["in_service"]
            self.case.add_demand(
                name, str(it["bus"]), share * _number(it, "p_mw"), share * _number(it, "q_mvar", 0)
            )

    def read_devices(self) -> None:
        kinds: dict[str, DeviceKind] = {
            "ext_grid": "supply",
            "gen": "generator",
            "sgen": "generator",
            "storage": "store",
        }
        for table, kind in kinds.items():
            for name, it in self.rows(table):
                usual = _number(it, "p_mw", math.inf) * _number(it, "scaling", 1.0)
                capacity = _number(it, "max_p_mw", usual)
                if kind == "store":  # it counts as a load there
                    capacity = abs(_number(it, "min_p_mw", _number(it, "sn_mva", usual)))
                device = Device(
                    name, kind, str(it["bus"]), max(capacity, 0.0) if capacity < 1e9 else math.inf,
                    energy=_number(it, "max_e_mwh", 0.0),
                    min_mvar=_optional(it, "min_q_mvar"), max_mvar=_optional(it, "max_q_mvar"),
                )  # fmt: skip
                self.case.add_device(device, it["in_service"])

    def _add(self, link: Link, record: Record, code: str = "") -> None:
        if (code, record["index"]) in self.open or not record.get("closed", True):
            link = replace(link, normally_open=True)
            self.case.remark("Open switches are ties, which close in 1 h to restore supply", link.id)
        limit = _number(record, "max_loading_percent", 100.0) / 100 * _number(record, "df", 1.0)
        link = replace(
            link, capacity=link.capacity * limit or math.inf, reactance=link.reactance or SWITCH_REACTANCE
        )
        self.case.add_link(
            replace(link, reactance=0.0) if link.kind == "dc_link" else link, record.get("in_service", True)
        )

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

    def read_transformers(self) -> None:
        for name, it in self.rows("trafo"):
            steps = (
                _number(it, "tap_pos", 0) - _number(it, "tap_neutral", 0)
                if it.get("tap_pos") is not None
                else 0
            )
            change = 1 + steps * _number(it, "tap_step_percent", 0) / 100
            high, low = (
                _number(it, f"vn_{side}_kv") / self.kv.get(it[f"{side}_bus"], 1.0) * (change if it.get("tap_side") == side else 1)
                for side in ("hv", "lv")
            )  # fmt: skip
            rating = _number(it, "sn_mva") * _number(it, "parallel", 1)
            z, r = (
                _number(it, key) / 100 * BASE_MVA / rating * low**2 for key in ("vk_percent", "vkr_percent")
            )
            link = Link(
                name, "transformer", str(it["hv_bus"]), str(it["lv_bus"]), rating,
                reactance=math.copysign(math.sqrt(z * z - r * r), z), resistance=r, tap=high / low,
            )  # fmt: skip
            self._add(link, it, "t")
            if _number(it, "shift_degree", 0) or steps * _number(it, "tap_step_degree", 0):
                self.case.remark("Phase shifts are taken as zero", name)


def read_pandapower(text: str, case: Imported) -> None:
    remedy = "Write it again with pandapower.to_json, from version 2 or later."
    try:
        tables = json.loads(text)["_object"]
        network = _Network(json.loads(tables) if isinstance(tables, str) else tables, case)
        for table in _UNSUPPORTED:
            if any(record["in_service"] for _, record in network.rows(table)):
                advice = "Replace them with lines, two-winding transformers, loads and generators."
                case.fault(f"The network has elements of the kind {table}, which cannot be read.", advice)
        network.read_buses()
        network.read_devices()
        network.read_lines()
        network.read_transformers()
    except InputError:
        raise
    except (ValueError, TypeError, LookupError, ArithmeticError, AttributeError, RecursionError) as error:
        reason = f"{error} is missing" if isinstance(error, KeyError) else str(error)[:200]
        raise InputError(
            Problem(f"This is not a sound pandapower network: {reason}.", remedy, case.file)
        ) from None
