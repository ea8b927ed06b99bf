"""Figures made of balls, and cameras round them, drawn with OpenCV's own projection."""

import cv2
import numpy as np
import yaml

from visual_hull.carving.voxel_runs import to_indices
from visual_hull.config import Camera, Volume
from visual_hull.pipeline import HullPipeline
from visual_hull.rig.calibration import Calibration, Lens
from visual_hull.silhouettes.view import View

SIZE = (320, 240)
MATRIX = np.array([[240.0, 0, 159.5], [0, 240, 119.5], [0, 0, 1]])
VOLUME = Volume(min=(-1.2, -1.2, 0), max=(1.2, 1.2, 2.3))
COARSE = VOLUME.model_copy(update={"voxel": 0.04})
HEAD = np.array([0, 0, 1.62])


def to_runs(indices):
    """The runs of distinct voxel indices (3, n)."""
    x, y, z = indices[:, np.lexsort(indices[::-1])]
    starts = np.ones(len(z), bool)
    starts[1:] = (np.diff(x) != 0) | (np.diff(y) != 0) | (np.diff(z) != 1)
    ends = np.roll(starts, -1)
    return np.column_stack([x[starts], y[starts], z[starts], z[ends] + 1]).astype(np.int32)


def looking(position, target=(0, 0, 1.0), distortion=None, matrix=MATRIX, size=SIZE):
    ahead = np.subtract(target, position) / np.linalg.norm(np.subtract(target, position))
    right = np.cross(ahead, (0, 0, 1)) / np.linalg.norm(ahead[:2])
    rotation = np.array([right, np.cross(ahead, right), ahead])
    return Calibration(Lens.of(matrix, distortion, size), rotation, -rotation @ position)


def ring(count=4, **optics):
    angles = 0.3 + np.arange(count) * 2 * np.pi / (count + 0.7)
    return [looking((3.2 * np.cos(a), 3.2 * np.sin(a), 2.0), **optics) for a in angles]


def projection(calibration):
    return calibration.lens.matrix @ np.column_stack(
        [calibration.rotation, calibration.translation]
    )


def turn(axis, degrees):
    return cv2.Rodrigues(np.eye(3)["xyz".index(axis)] * np.radians(degrees))[0]


def figure(hands=((0.1, 0.5, 0.95), (0.45, -0.3, 1.3)), bow=0):
    """(n, 4): centres and radii. `bow` bends all above the hips forward, in degrees."""
    hips = np.array([0, 0, 0.95])
    upper = [(HEAD, HEAD, 0.105), ((0, 0, 1.4), HEAD, 0.055)]
    lower = []
    for side, hand in zip((1, -1), hands, strict=True):
        upper.append(((0, 0.06 * side, 0.95), (0, 0.07 * side, 1.34), 0.11))
        upper.append(((0, 0.21 * side, 1.4), hand, 0.045))
        lower.append(((0, 0.1 * side, 0.9), (0, 0.14 * side, 0.07), 0.07))
    bent = [(*((np.array([a, b]) - hips) @ turn("y", bow).T + hips), r) for a, b, r in upper]
    return np.vstack([np.linspace((*a, r), (*b, r), 24) for a, b, r in bent + lower])


def moved(balls, rotation=None, shift=(0, 0, 0)):
    rotation = np.eye(3) if rotation is None else rotation
    return np.column_stack([balls[:, :3] @ rotation.T + shift, balls[:, 3]])


def project(calibration, points):
    lens, vector = calibration.lens, cv2.Rodrigues(calibration.rotation)[0]
    points = np.ascontiguousarray(points, float)
    return cv2.projectPoints(points, vector, calibration.translation, lens.matrix, lens.distortion)[
        0
    ][:, 0]


def silhouette(calibration, balls):
    mask = np.zeros(calibration.lens.size[::-1], np.uint8)
    if not len(balls):
        return mask
    depths = balls[:, :3] @ calibration.rotation[2] + calibration.translation[2]
    radii = balls[:, 3] * calibration.lens.matrix[0, 0] / depths - 0.4
    for centre, radius in zip(project(calibration, balls[:, :3]), radii, strict=True):
        cv2.circle(mask, np.rint(centre * 16).astype(int), round(radius * 16), 255, -1, shift=4)
    return mask


def wall(seed=0):
    coarse = np.random.default_rng(seed).uniform(120, 190, (6, 8, 3))
    return cv2.resize(coarse, SIZE, interpolation=cv2.INTER_CUBIC).astype(np.uint8)


def photograph(calibration, balls):
    picture = wall()
    if balls is not None:
        picture[silhouette(calibration, balls) > 0] = (40, 50, 160)
    return picture


def filled(balls, volume=VOLUME):
    """The runs of the voxels inside the balls."""
    grid = np.zeros(volume.shape, bool)
    cube = np.indices((15, 15, 15)).reshape(3, -1).T - 7
    for *centre, radius in balls:
        middle = (np.array(centre) - volume.min) / volume.voxel - 0.5
        near = cube + np.rint(middle).astype(int)
        inside = np.linalg.norm(near - middle, axis=1) < radius / volume.voxel
        grid[tuple(near[inside & (near >= 0).all(axis=1)].T)] = True
    return to_runs(np.array(np.nonzero(grid)))


def overlap(first, second):
    """Intersection over union of two sets of runs."""
    a, b = (
        set(np.ravel_multi_index(to_indices(runs, 1)[0], VOLUME.shape).tolist())
        for runs in (first, second)
    )
    return len(a & b) / len(a | b)


def pipeline_for(calibrations, masks=True, volume=VOLUME, **options):
    views = [
        View(Camera(name=f"c{n}", masks=masks), calibration, SIZE, volume)
        for n, calibration in enumerate(calibrations)
    ]
    return HullPipeline(volume, views, **options)


def write_room(folder, cameras, **more):
    room = {"volume": VOLUME.model_dump(mode="json"), "cameras": cameras, **more}
    (folder / "room.yaml").write_text(yaml.safe_dump(room))
    return folder / "room.yaml"


def write_silhouettes(folder, frames=3):
    """A folder of numbered images a camera, of a figure that walks. Gives the cameras' entries."""
    cameras = []
    for name, calibration in zip(("north", "east", "south", "west"), ring(), strict=True):
        (folder / name).mkdir()
        for frame in range(frames):
            mask = silhouette(calibration, moved(figure(), shift=(0.02 * frame, 0, 0)))
            cv2.imwrite(str(folder / name / f"{frame + 8}.png"), mask)
        matrix = projection(calibration).tolist()
        cameras.append({"name": name, "projection": matrix, "source": name, "masks": True})
    return cameras
