"""The keys of a rig file that name ROS 2 topics. Reading them needs no ROS."""

from __future__ import annotations

import re
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from worlds.files.spelling import quoted
from worlds.scenario_files.schema import Entry

_NAME = r"[A-Za-z_][A-Za-z0-9_]*"


def _is_topic(name: str) -> str:
    if not re.fullmatch(rf"/?{_NAME}(/{_NAME})*", name) or len(name) > 200:
        raise ValueError(f"{quoted(name)} is no topic's name; write letters, digits and _ between slashes, as /scan")
    return name


Topic = Annotated[str, AfterValidator(_is_topic)]


class RosDriveTopics(Entry):
    command: Topic  # geometry_msgs/TwistStamped
    odometry: Topic  # nav_msgs/Odometry


class RosPoseEntry(Entry):
    odometry: Topic | None = None  # nav_msgs/Odometry
    amcl: Topic | None = None  # geometry_msgs/PoseWithCovarianceStamped
    every: Annotated[float, Field(ge=0, le=5)] = 0.25  # m that AMCL waits for between poses: its update_min_d

    @model_validator(mode="after")
    def _has_one_topic(self) -> Self:
        if (self.odometry is None) == (self.amcl is None):
            raise ValueError("needs one topic, under `odometry` or under `amcl`")
        return self
