import math

import pytest

from cockpit.session import DriveSession
from hardware.ros import markers, messages
from tests.cockpit.running import SHORT_DRIVE
from tests.hardware.processes import wait_for
from worlds.scenario_files.loading import scenario_from_data

pytest.importorskip("rclpy")
pytestmark = pytest.mark.slow

TOPICS = {"route": messages.PATH, "trajectory": messages.PATH, "lanes": markers.MARKERS, "obstacles": markers.MARKERS}


def points_of(array, name):
    return [(point.x, point.y) for marker in array.markers if marker.ns == name for point in marker.points]


def test_rviz_is_shown_the_drive_and_sets_its_goal(peer):
    shown = {}
    for name, kind in TOPICS.items():
        peer.subscribe(
            f"/mvrrt/{name}", kind, lambda new, name=name: shown.update({name: new}), latched=name in ("lanes", "route")
        )
    goals = peer.publisher("/goal_pose", messages.POSE)
    with DriveSession(scenario_from_data(SHORT_DRIVE), rviz=True) as session:
        while session.step().pose.x < 4:
            pass
        wait_for(lambda: len(shown) == 4 and shown["route"].poses and shown["trajectory"].poses)
        wait_for(lambda: points_of(shown["obstacles"], "standing") and goals.get_subscription_count())
        assert {shown["route"].header.frame_id, shown["lanes"].markers[0].header.frame_id} == {"map"}
        assert math.dist(messages.pose_of(shown["route"].poses[-1].pose)[:2], (12, -1.75)) <= 1
        assert math.dist(messages.pose_of(shown["trajectory"].poses[0].pose)[:2], (4, -1.75)) < 1
        assert set(points_of(shown["lanes"], "lanes")) == {(0, -1.75), (30, -1.75), (0, 1.75), (30, 1.75)}
        assert min(math.dist(point, (9, 2)) for point in points_of(shown["obstacles"], "standing")) < 0.5

        elsewhere = messages.pose_message((15, -1.75, 0), 0.0)
        elsewhere.header.frame_id = "odom"
        goals.publish(messages.pose_message((22, -1.75, 0), 0.0))
        goals.publish(elsewhere)
        wait_for(lambda: session.step() and session.goals_given)
        result = session.run()
    assert (result.outcome, result.track[-1, 1]) == ("goal", pytest.approx(22, abs=1))
