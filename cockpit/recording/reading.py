"""Reads a recording from front to back, so that one that was cut off opens as far as it goes."""

from __future__ import annotations

import dataclasses
import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import IO, Any

import numpy as np
from mcap.records import Channel, Message
from mcap.stream_reader import StreamReader

from autopilot.snapshot import Snapshot
from cockpit.drawing.map.ros_map import RosMap
from cockpit.frame import Frame
from cockpit.recording import codec, layout
from cockpit.recording.events import Event
from cockpit.recording.history import Recording
from hardware.ports import Handling, OdometryCorrection
from worlds.errors import InputError, Origin
from worlds.scenario import Scenario
from worlds.scenario_files.embedding import restore

_MAGIC = b"\x89MCAP0\r\n"


class _Frames(Sequence[Frame]):
    """Frames that are decoded as they are asked for. What did not change from the last is the same object."""

    def __init__(self, rows: list[tuple[dict[str, Any], dict[str, Any]]]) -> None:
        self._rows = rows
        self._decoded: dict[tuple[type, str], tuple[Any, Any]] = {}

    def __len__(self) -> int:
        return len(self._rows)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return _Frames(self._rows[index])
        outer, seen = self._rows[index]
        return Frame(seen=Snapshot(**self._fields(Snapshot, seen)), **self._fields(Frame, outer))

    def _fields(self, owner: type, row: dict[str, Any]) -> dict[str, Any]:
        fields = {}
        for name, kind in codec.field_types(owner).items():
            if name in row:
                known = self._decoded.get((owner, name))
                if known is None or known[0] is not row[name]:
                    known = self._decoded[owner, name] = row[name], codec.decode(row[name], kind)
                fields[name] = known[1]
        return fields


class _Messages:
    """The topic and the content of each of mvrrt's own messages, up to the first damage."""

    def __init__(self, stream: IO[bytes]) -> None:
        self.cut_short = False
        self._stream = stream

    def __iter__(self) -> Iterator[tuple[str, Any]]:
        topics: dict[int, str] = {}
        try:
            for record in StreamReader(self._stream, validate_crcs=True).records:
                if isinstance(record, Channel):
                    topics[record.id] = record.topic
                elif isinstance(record, Message) and topics[record.channel_id].startswith("/mvrrt/"):
                    yield topics[record.channel_id], json.loads(record.data)
        except Exception:  # a torn record fails in struct, zstd, json or mcap, each with an error of its own
            self.cut_short = True


def read_recording(file: Path) -> Recording:
    origin = Origin(str(file))
    try:
        with file.open("rb") as stream:
            if stream.read(len(_MAGIC)) != _MAGIC:
                raise InputError("is not an MCAP recording; make one with `mvrrt drive --record`", origin)
            stream.seek(0)
            return _assemble(_Messages(stream), origin)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror or error}", origin) from error
    except InputError:
        raise
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        raise InputError(f"holds a message that mvrrt did not write ({error!r})", origin) from error


def _assemble(messages: _Messages, origin: Origin) -> Recording:
    scenario: Scenario | None = None
    seed, rows, scenarios, events = 0, [], [], []
    handling, odometry = Handling(), OdometryCorrection()
    ros_map: RosMap | None = None
    outer: dict[str, Any] = {}
    seen: dict[str, Any] = {}
    for topic, data in messages:
        if topic == layout.SCENARIO_TOPIC:
            if data["format"] not in layout.READABLE:
                raise InputError(f"has format {data['format']}, which needs a newer mvrrt", origin)
            scenario, seed = restore(data["scenario"]), data["seed"]
        elif topic == layout.RIG_TOPIC:
            handling, odometry = (
                codec.decode(data["handling"], Handling),
                codec.decode(data["odometry"], OdometryCorrection),
            )
        elif topic == layout.ROS_MAP_TOPIC:
            ros_map = codec.decode(data, RosMap)
        elif topic == layout.EVENT_TOPIC:
            events.append(Event(data["time"], data["kind"], data["text"], data.get("why", "")))
        elif topic == layout.EDIT_TOPIC and scenario is not None:
            scenario = dataclasses.replace(restore(data["scenario"]), map=scenario.map)
        elif topic == layout.FRAME_TOPIC and scenario is not None:
            seen = seen | data.pop("seen")
            outer = outer | data
            rows.append((outer, seen))
            scenarios.append(scenario)
    if not rows:
        cause = "ends before its first frame" if messages.cut_short else "holds no drive that mvrrt recorded"
        raise InputError(cause, origin)
    track = np.array([(seen["time"], outer["pose"]["x"], outer["pose"]["y"]) for outer, seen in rows], np.float64)
    return Recording(
        _Frames(rows),
        scenarios,
        track,
        sorted(events),
        seed=seed,
        has_scans=any(seen["scans"] for _, seen in rows),
        cut_short=messages.cut_short,
        handling=handling,
        odometry=odometry,
        ros_map=ros_map,
    )
