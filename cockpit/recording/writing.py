"""Turns a drive into MCAP messages."""

from __future__ import annotations

import dataclasses
import json
import time
from typing import IO, Any

import shapely
from mcap.writer import Writer
from mcap_protobuf.schema import register_schema

from cockpit.drawing.map.ros_map import RosMap
from cockpit.frame import Frame
from cockpit.recording import codec, foxglove, layout
from cockpit.recording.events import EventSpotter
from cockpit.recording.thinning import Thinner
from hardware.ports import Rig
from worlds.maps.lanemap import LaneMap
from worlds.scenario import Scenario
from worlds.scenario_files.embedding import embed

_NO_MAP = LaneMap((), (), shapely.Polygon(), shapely.Polygon())
_SCENE_PERIOD = 0.1  # s between the outlines that are written for Foxglove alone
_JSON_TYPES = {bool: "boolean", int: "number", float: "number", str: "string", dict: "object", list: "array"}


class Opening:
    """The first messages. On a town map they take a while to make, so that is done before anything moves."""

    def __init__(self, scenario: Scenario, seed: int) -> None:
        self.scenario = scenario
        self.epoch = time.time_ns()
        self.header = _json({"format": layout.FORMAT, "seed": seed, "scenario": embed(scenario)})
        self.map_scene = foxglove.map_scene(scenario, self.epoch)
        self.rig_messages: dict[str, dict[str, Any]] = {}  # by topic

    def describe(self, rig: Rig) -> None:
        self.rig_messages[layout.RIG_TOPIC] = {
            "handling": codec.encode(rig.drive.handling),
            "odometry": codec.encode(rig.odometry),
        }
        if (ros_map := RosMap.of(rig)) is not None:
            self.rig_messages[layout.ROS_MAP_TOPIC] = codec.encode(ros_map)


class DriveWriter:
    def __init__(self, stream: IO[bytes], opening: Opening) -> None:
        self._mcap = Writer(stream)
        self._mcap.start(library="mvrrt")
        self._channels: dict[str, int] = {}
        self._epoch = self._now = opening.epoch
        self._scenario = opening.scenario
        self._spotter = EventSpotter(opening.scenario)
        self._thinner = Thinner()
        self._written: dict[str, Any] = {}  # the latest value of each field
        self._scene_due = -1.0
        self._shown_plan: object = None
        self._add(self._json_channel(layout.SCENARIO_TOPIC, {"format": 1, "seed": 0}), opening.header)
        self._write_message("/map", opening.map_scene)
        for topic, data in opening.rig_messages.items():
            self._write_data(topic, data)

    def write_frame(self, frame: Frame, scenario: Scenario) -> None:
        frame = self._thinner.thinned(frame)
        seen = frame.seen
        self._now = self._epoch + round(seen.time * 1e9)
        if scenario is not self._scenario:
            self._scenario = scenario
            self._write_data(layout.EDIT_TOPIC, {"scenario": embed(dataclasses.replace(scenario, map=_NO_MAP))})
        self._write_data(layout.FRAME_TOPIC, self._changes(frame))
        for event in self._spotter.spot(frame, scenario):
            self._write_data(layout.EVENT_TOPIC, event._asdict())
            self._write_message("/events", foxglove.log(event, self._now))
        if seen.command is not None:
            self._write_data("/command", {**codec.encode(seen.command), "measured_speed": codec.encode(seen.speed)})
        self._write_views(frame)

    def write_raw(self, channel: str, rig_time: float, data: bytes) -> None:
        self._write_data(f"/raw/{channel}", {"time": rig_time, "hex": data.hex()})

    def flush(self) -> None:
        self._mcap.flush()

    def finish(self) -> None:
        self._mcap.finish()

    def _changes(self, frame: Frame) -> dict[str, Any]:
        changes: dict[str, Any] = {"seen": {}}
        for part, into, prefix in ((frame, changes, ""), (frame.seen, changes["seen"], "seen.")):
            for name, value in vars(part).items():
                key = prefix + name
                if key == "seen" or (key in self._written and self._written[key] is value):
                    continue
                into[name], self._written[key] = codec.encode(value), value
        return changes

    def _write_views(self, frame: Frame) -> None:
        seen, now = frame.seen, self._now
        self._write_message("/tf", foxglove.transform(frame.pose, now))
        self._write_message("/pose", foxglove.pose_on_map(seen.pose, now))
        for scan in seen.scans:
            self._write_message(f"/scan/{scan.scanner}", foxglove.laser_scan(scan, now))
        if seen.time >= self._scene_due:
            self._scene_due = seen.time + _SCENE_PERIOD
            self._write_message("/actors", foxglove.actors_scene(frame, self._scenario, now))
            if seen.plan is not self._shown_plan:
                self._shown_plan = seen.plan
                self._write_message("/plan", foxglove.plan_scene(seen.plan, self._scenario, now))

    def _write_data(self, topic: str, data: dict[str, Any]) -> None:
        self._add(self._json_channel(topic, data), _json(data))

    def _json_channel(self, topic: str, sample: dict[str, Any]) -> int:
        if topic not in self._channels:
            fields = {name: {"type": _JSON_TYPES.get(type(value), "number")} for name, value in sample.items()}
            name = "mvrrt." + topic.removeprefix("/mvrrt").split("/")[1].title()
            schema = self._mcap.register_schema(name, "jsonschema", _json({"type": "object", "properties": fields}))
            self._channels[topic] = self._mcap.register_channel(topic, "json", schema)
        return self._channels[topic]

    def _write_message(self, topic: str, message: Any) -> None:
        if topic not in self._channels:
            schema = register_schema(self._mcap, type(message))
            self._channels[topic] = self._mcap.register_channel(topic, "protobuf", schema)
        self._add(self._channels[topic], message.SerializeToString())

    def _add(self, channel: int, data: bytes) -> None:
        self._mcap.add_message(channel, log_time=self._now, data=data, publish_time=self._now)


def _json(data: Any) -> bytes:
    return json.dumps(data, separators=(",", ":")).encode()
