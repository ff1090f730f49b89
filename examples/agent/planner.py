"""An agent that keeps to the lane nearest its goal, goes round what is in it by another lane, or else stops."""

from collections import deque

import numpy as np
import shapely
from scipy.spatial import KDTree

import mvrrt


class LaneKeeper:
    def __init__(self, mission):
        self.vehicle, self.goal = mission.vehicle, shapely.Point(mission.goal.x, mission.goal.y)
        lines = sorted((shapely.LineString(lane.centre) for lane in mission.map.lanes), key=self.goal.distance)
        self.lanes = [shapely.get_coordinates(line.segmentize(0.5)) for line in lines]
        self.taken = deque(maxlen=50)  # the scanners look ahead, so remember what is alongside

    def step(self, seen):
        to_go, echoes = self.goal.distance(shapely.Point(seen.pose[:2])), KDTree(seen.points)
        room = self.vehicle.width / 2 + 0.7
        # Dust gives lone echoes, so a place is taken only if its fourth nearest echo is near.
        self.taken.append([echoes.query(lane, [4], distance_upper_bound=room)[0] < room for lane in self.lanes])
        for number, lane in enumerate(self.lanes):
            local = seen.pose.to_local(lane)
            ahead = (local[:, 0] > 1) & (np.hypot(*local.T) < np.clip(to_go + 2, 6, 11))
            if not ahead.any() or any(taken[number][ahead].any() for taken in self.taken):
                continue
            x, y = min(local[ahead], key=lambda point: abs(np.hypot(*point) - 5))  # pure pursuit, 5 m ahead
            if echoes.query(seen.pose.to_world(np.linspace((0, 0), (x, y), 10)), [4])[0].min() > room - 0.3:
                speed = min(self.vehicle.speed, np.sqrt(1.5 * to_go)) if to_go > 0.7 else 0.0
                return mvrrt.Command(speed, curvature=2 * y / (x * x + y * y))
        return mvrrt.Command(brake=True)
