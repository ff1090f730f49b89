"""What road signs mean, by the codes of the national catalogues that map files use, and speeds as files write them."""

from __future__ import annotations

import re
from typing import Literal

Meaning = Literal["stop", "limit", "end of limit", "closed", "bus lane"]

KMH = 1 / 3.6  # m/s
_UNITS = {"km/h": KMH, "kmh": KMH, "kph": KMH, "mph": 0.44704, "m/s": 1.0, "mps": 1.0, "knots": 0.514444}
_CODES: dict[Meaning, str] = {
    "stop": "206 r1-1 r1-3 r2 b5 ab4 b02 ρ-2 2.5 stop stop_sign",
    "limit": "274 274.1 r2-1 r301 3.24 r15 c43 b14 ρ-32 b31",
    "end of limit": "274.2 278 282",
    "closed": "250 251 260 267 237 239 240 241 242.1 r5-1 r100 r101",
    "bus lane": "245",
}
_MEANINGS = {code: meaning for meaning, codes in _CODES.items() for code in codes.split()}
_ZONE_30 = "274.1"


def meaning(code: str) -> Meaning | None:
    return _MEANINGS.get(code.strip().casefold())


def speed(text: str | None, unit: str = "km/h") -> float | None:
    """In m/s, of `50`, `30 mph` or `13,9 m/s`. `unit` holds where the text names none."""
    found = re.fullmatch(r"(\d{1,3}(?:[.,]\d+)?(?:e[-+]?0*[0-2])?) ?([a-z/]*)", (text or "").strip().lower(), re.ASCII)
    factor = _UNITS.get(found[2] or unit.strip().lower()) if found else None
    return (float(found[1].replace(",", ".")) * factor or None) if found and factor else None


def implied_limit(code: str, variant: str = "") -> float | None:
    """What a German sign says by its code alone. Until 2017, 274-53 meant 30 km/h; now that is 274-30."""
    if code.strip() == _ZONE_30:
        return (20 if variant == "20" else 30) * KMH
    if code.strip() != "274" or not re.fullmatch(r"[1-9][0-9]{0,2}", variant):
        return None
    number = int(variant)
    return (10 * (number - 50) if 50 < number < 64 and number != 60 else number) * KMH
