"""A map of Victoria Park's trunks, and the way driven among them, by SLAM in hindsight.

The drive's GPS is too poor to judge a localiser by. An extended Kalman filter decides which echo is which trunk, and
least squares over the whole drive then places them all.
"""

from dataclasses import replace
from functools import cache

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from autopilot.calibration.fit import fit
from autopilot.calibration.matching import features_in
from autopilot.calibration.track import Track, composed, seen_from
from autopilot.localisation import make_localiser
from tests.autopilot import victoria_park
from worlds.geometry.plane import Pose
from worlds.scenario import Obstacle

SIGHTING_NOISE = 0.06  # m, on top of the feature's own
SAME_TRUNK, NEW_TRUNK = 9.0, 1.5  # a chi-square, and m from every known trunk
LEAST_SIGHTINGS = 15


def slip(steps):
    metres = np.hypot(steps[..., 0], steps[..., 1])[..., None]
    return (0.002, 0.002, 0.0003) + metres * (0.03, 0.05, 0.01)


def placed(pose, points):
    return composed(pose, np.column_stack([points, np.zeros(len(points))]))[:, :2]


def associate(steps, sightings):
    """The filter's poses and trunks, and rows of (scan, trunk, x, y, noise, radius)."""
    state, covariance, poses, rows = np.zeros(3), np.zeros((3, 3)), [], []
    for scan, (step, seen) in enumerate(zip(steps, sightings, strict=True)):
        moved = composed(state[:3], step)
        motion = np.array([[1, 0, state[1] - moved[1]], [0, 1, moved[0] - state[0]], [0, 0, 1]])
        covariance[:3], state[:3] = motion @ covariance[:3], moved
        covariance[:, :3] = covariance[:, :3] @ motion.T
        covariance[:3, :3] += np.diag(slip(step)[[1, 1, 2]] ** 2)
        for x, y, noise, radius in seen[np.argsort(seen[:, 2])]:
            place = placed(state[:3], [[x, y]])[0]
            slopes = np.array([[1, 0, state[1] - place[1]], [0, 1, place[0] - state[0]]])
            distances = np.hypot(*(state[3:].reshape(-1, 2) - place).T)
            if len(distances):
                trunk = int(distances.argmin())
                own = slice(3 + 2 * trunk, 5 + 2 * trunk)
                shared = covariance[:, :3] @ slopes.T - covariance[:, own]
                inverse = np.linalg.inv(slopes @ shared[:3] - shared[own] + noise**2 * np.eye(2))
                miss = state[own] - place
                if miss @ inverse @ miss < SAME_TRUNK:
                    state += shared @ inverse @ miss
                    covariance -= shared @ inverse @ shared.T
                    rows.append((scan, trunk, x, y, noise, radius))
                    continue
            if distances.min(initial=np.inf) > NEW_TRUNK and np.hypot(x, y) < 25:
                shared = slopes @ covariance[:3]
                own = shared[:, :3] @ slopes.T + noise**2 * np.eye(2)
                state, covariance = np.append(state, place), np.block([[covariance, shared.T], [shared, own]])
                rows.append((scan, len(distances), x, y, noise, radius))
        covariance = (covariance + covariance.T) / 2
        poses.append(state[:3].copy())
    return np.array(poses), state[3:].reshape(-1, 2), np.array(rows)


def adjust(poses, trunks, steps, rows):
    """Robust Gauss-Newton over every pose and trunk."""
    scans, which = rows[:, :2].T.astype(int)
    count = len(poses)
    # A constraint is a pose or a trunk as seen from a pose. Trunks have a third unknown, which nothing touches.
    froms, tos = np.r_[np.arange(count - 1), scans], np.r_[np.arange(1, count), count + which]
    measured = np.vstack([steps[1:], np.column_stack([rows[:, 2:4], 0 * scans])])
    weights = np.vstack([1 / slip(steps[1:]), np.outer(1 / rows[:, 4], (1, 1, 0))])
    nodes = np.vstack([poses, np.column_stack([trunks, np.zeros(len(trunks))])])
    columns = np.hstack([3 * froms[:, None] + np.arange(3), 3 * tos[:, None] + np.arange(3)]).repeat(3, axis=0).ravel()
    for done in range(8):
        seen = seen_from(nodes[froms], nodes[tos])
        cos, sin, none = np.cos(nodes[froms, 2]), np.sin(nodes[froms, 2]), np.zeros(len(froms))
        slopes = [
            [-cos, -sin, seen[:, 1], cos, sin, none],
            [sin, -cos, -seen[:, 0], -sin, cos, none],
            [none, none, none - 1, none, none, none + 1],
        ]
        trust = weights / np.sqrt(1 + (done > 1) * (((measured - seen) * weights) ** 2).sum(axis=1) / 6)[:, None]
        values = (np.transpose(slopes, (2, 0, 1)) * trust[..., None]).ravel()
        matrix = sparse.csr_array((values, (np.arange(measured.size).repeat(6), columns)), (measured.size, nodes.size))
        held = sparse.diags(np.r_[[1e9] * 3, [1e-6] * (nodes.size - 3)])
        nodes += spsolve(matrix.T @ matrix + held, matrix.T @ ((measured - seen) * trust).ravel()).reshape(-1, 3)
    return nodes[:count], nodes[count:, :2], np.hypot(*(measured - seen)[count - 1 :, :2].T)


@cache
def survey(end=np.inf):
    """The trunks; the vehicle's pose at each scan's time; and by how much each sighting misses its trunk."""
    scans, track = [scan for scan in victoria_park.scans() if scan.time < end], Track(victoria_park.reports())
    found = fit({"front": scans}, track)
    mount, late, times = found.scanners[0, :3], found.scanners[0, 3], np.array([scan.time for scan in scans])
    reckoned = composed(track.poses(found.odometry, times - late), mount)
    steps = seen_from(np.vstack([reckoned[:1], reckoned[:-1]]), reckoned)
    sightings = []
    for features in (features_in(scan, np.zeros(3)) for scan in scans):
        rows = np.column_stack([features.points, features.noise + SIGHTING_NOISE, features.radii])
        sightings.append(rows[features.radii > 0])
    poses, trunks, rows = associate(steps, sightings)
    poses, trunks, misses = adjust(poses, trunks, steps, rows)
    circle = np.column_stack([f(np.linspace(0, 2 * np.pi, 12, endpoint=False)) for f in (np.cos, np.sin)])
    landmarks = [
        Obstacle(Pose(*trunks[trunk].tolist(), 0.0), circle * np.median(rows[rows[:, 1] == trunk, 5]))
        for trunk in np.flatnonzero(np.bincount(rows[:, 1].astype(int)) >= LEAST_SIGHTINGS)
    ]
    return landmarks, composed(poses, seen_from(reckoned, track.poses(found.odometry, times))), misses


def localised(end=np.inf, misplaced=0.0, every=1):
    """Rows of (true error, stated error, lost), with the uncalibrated rig and a map that may be poor or thin."""
    (trunks, poses, _), random = survey(end), np.random.default_rng(1)
    shifts = random.normal(0, misplaced, (len(trunks), 2)).tolist()
    mapped = [replace(trunk, pose=trunk.pose.compose(Pose(*by, 0.0))) for trunk, by in zip(trunks, shifts, strict=True)]
    localiser, rows = make_localiser(mapped[::every], Pose(*poses[0].tolist())), []
    for (scan, reports), truth in zip(victoria_park.drive(0, end), poses, strict=True):
        localiser.update(reports, [scan])
        rows.append((np.hypot(*(truth[:2] - localiser.pose_at(scan.time)[:2])), localiser.error, bool(localiser.lost)))
    return np.array(rows)
