import re
import zlib

import cv2
import numpy as np
import pytest
import yaml
from scipy.spatial.distance import pdist

from sentient_bringup.room import load_room
from sentient_core.errors import InputError
from sentient_room.commands.calibrate_cameras import calibrate, write_board
from tests.hull.scene import looking, project, turn
from visual_hull.rig.boards.detection import BoardFinder
from visual_hull.rig.boards.lenses import fit_lens_to
from visual_hull.rig.boards.pattern import CELLS, Board, Sighting
from visual_hull.rig.boards.poses import CameraViews, locate_cameras
from visual_hull.rig.loading import configured_lens, configured_pose

SIZE = (480, 360)
OPTICS = {"matrix": [[420, 0, 236], [0, 420, 182], [0, 0, 1]], "size": SIZE}
BOARD = Board(7, 4, 0.1)
MIDDLE = np.array([0, 0, 1.0])


def held(place, towards, spin=0):
    face = np.subtract(towards, place) / np.linalg.norm(np.subtract(towards, place))
    across = np.cross((0.01, 0, 1), face) / np.linalg.norm(np.cross((0.01, 0, 1), face))
    return np.column_stack([across, np.cross(face, across), face]) @ turn("z", spin), place


def drawn(camera, board, pose, marked=True):
    """The printed board on grey, unless its back is turned."""
    rotation, place = pose
    picture = board.picture()
    if not marked:
        squares = np.indices((board.rows + 1, board.columns + 1)).sum(axis=0) % 2
        picture = np.pad(np.kron(squares, np.full((CELLS, CELLS), 255)), 4, constant_values=255)
    if rotation[:, 2] @ (camera.position - place) < 0.5:
        return np.full(SIZE[::-1], 120, np.uint8)
    picture = np.kron(picture, np.ones((4, 4))).astype(np.uint8)
    step, (height, width) = board.square / CELLS / 4, picture.shape
    on_board = [[step, 0, step * (1 - width) / 2], [0, -step, step * (height - 1) / 2], [0, 0, 1]]
    plane = camera.rotation @ np.column_stack([rotation[:, :2], place - camera.position])
    doubled = camera.lens.resized(SIZE, 2).matrix
    warp, size = doubled @ plane @ on_board, (2 * SIZE[0], 2 * SIZE[1])
    image = cv2.warpPerspective(picture, warp, size, borderValue=120)
    return cv2.resize(image, SIZE, interpolation=cv2.INTER_AREA)


def seen(camera, board, pose, random):
    """Noisy corners of a board that looks the same turned round, listed from either end."""
    pixels = project(camera, board.corners() @ pose[0].T + pose[1])
    order = np.arange(len(pixels))
    ways = [order, order[::-1]][:: random.choice([1, -1])]
    return Sighting(pixels + random.normal(0, 0.15, pixels.shape), ways)


def test_the_real_board_is_placed_though_it_looks_the_same_turned_round(shared_data, tmp_path):
    room = shared_data("cameras/utrecht_colour/board") / "room.yaml"
    calibrate(room, "8x6", 0.115, tmp_path / "posed.yaml")
    found, given = (
        pdist([configured_pose(camera).position for camera in load_room(path).cameras])
        for path in (tmp_path / "posed.yaml", room)
    )
    # The reference's corners lie a pixel or two inside the true ones, which makes its rig larger.
    assert found == pytest.approx(0.955 * given, rel=0.025)


@pytest.mark.parametrize("board", [BOARD, Board(6, 5, 0.1)])
def test_markers_and_bare_squares_turn_the_board_the_same_way(board):
    camera, pose = looking((0.4, -1.0, 1.0), (0, 0, 0), **OPTICS), (turn("z", 20), np.zeros(3))
    places = []
    for marked in (True, False):
        sighting = BoardFinder(board).find(drawn(camera, board, pose, marked))
        (way,) = sighting.ways
        places.append(dict(zip(way.tolist(), sighting.pixels, strict=True)))
    by_markers, by_squares = places  # OpenCV 4.8 misses a few marked corners
    assert len(by_markers) >= 0.9 * len(by_squares)
    assert max(np.abs(at - by_squares[n]).max() for n, at in by_markers.items()) < 0.5


def test_a_printed_board_that_is_carried_between_pairs_of_cameras(tmp_path):
    rig = [
        looking(p, (0, 0, 0.6), **OPTICS) for p in ((1.6, 0, 1.6), (0, 1.6, 1.5), (-1.6, 0, 1.7))
    ]
    poses = [(np.eye(3), np.zeros(3))]
    poses += [held(np.array([x, 0.2, z]), (9 * x, 2, 3)) for x in (0.25, -0.25) for z in (0.7, 1)]
    for name, camera in zip("abc", rig, strict=True):
        (tmp_path / name).mkdir()
        for number, pose in enumerate(poses):
            image = drawn(camera, BOARD, pose)
            if not number:
                image[:, : 210 if name == "a" else None] = 120  # only `a` sees it, and only part
            cv2.imwrite(str(tmp_path / name / f"{number}.png"), image)
    cameras = [{"name": name, "matrix": OPTICS["matrix"]} for name in "abc"]
    (tmp_path / "room.yaml").write_text(yaml.safe_dump({"cameras": cameras}))
    calibrate(tmp_path / "room.yaml", "7x4", 0.1, tmp_path / "posed.yaml", images=tmp_path)
    found = [configured_pose(c).position for c in load_room(tmp_path / "posed.yaml").cameras]
    assert np.abs(np.array(found) - [camera.position for camera in rig]).max() < 0.04


def test_lenses_from_a_hand_held_board(tmp_path):
    camera, random = looking((0, -1.3, 1), **OPTICS), np.random.default_rng(0)
    (tmp_path / "a").mkdir()
    for number in range(8):
        place = MIDDLE + random.uniform(-1, 1, 3) * (0.35, 0.1, 0.3)
        pose = held(place, camera.position + random.uniform(-0.9, 0.9, 3) * (1, 0, 1))
        cv2.imwrite(str(tmp_path / "a" / f"{number}.png"), drawn(camera, BOARD, pose))
    (tmp_path / "room.yaml").write_text("cameras: [{name: a, source: a}]")
    calibrate(tmp_path / "room.yaml", "7x4", 0.1, tmp_path / "lens.yaml", lenses_only=True)
    lens = configured_lens(load_room(tmp_path / "lens.yaml").cameras[0])
    assert lens.size == SIZE
    assert lens.matrix == pytest.approx(camera.lens.matrix, abs=5)


def test_a_board_that_is_never_tilted_gives_no_lens():
    camera, random = looking((0, -1.5, 1), **OPTICS), np.random.default_rng(0)
    places = MIDDLE + random.uniform(-0.3, 0.3, (12, 3))
    views = [seen(camera, BOARD, (turn("x", 90), place), random) for place in places]
    with pytest.raises(InputError, match="focal length open"):
        fit_lens_to("a", BOARD, views, SIZE)


def test_a_symmetric_board_is_turned_by_its_other_sightings_and_a_lone_camera_is_named():
    board, random = Board(8, 6, 0.08), np.random.default_rng(1)
    optics = {**OPTICS, "distortion": [-0.25, 0.08]}
    rig = [looking((2.5 * np.cos(a), 2.5 * np.sin(a), 2), **optics) for a in (0, 1.4, 2.9, 4.3)]
    sightings = [{} for _ in rig]
    for instant in range(18):
        pair = instant // 6, instant // 6 + 1
        towards = np.mean([rig[n].position for n in pair], axis=0) + random.normal(0, 0.4, 3)
        pose = held(MIDDLE + random.uniform(-0.5, 0.5, 3), towards, random.uniform(-30, 30))
        for n in pair:
            sightings[n][instant] = seen(rig[n], board, pose, random)
    views = {str(n): CameraViews(c.lens, sightings[n], None) for n, c in enumerate(rig)}
    found = [pose.calibration.position for pose in locate_cameras(board, views).cameras.values()]
    assert pdist(found) == pytest.approx(pdist([c.position for c in rig]), abs=0.03)
    del views["1"]
    with pytest.raises(InputError, match="camera 2 never sees the board at the same time as 0"):
        locate_cameras(board, views)


def test_the_pdf_has_the_true_size_and_the_same_cells_as_the_png(tmp_path):
    write_board(tmp_path / "board.pdf", "7x4", 0.0254)
    write_board(tmp_path / "board.png", "7x4", 0.0254)
    pdf = (tmp_path / "board.pdf").read_bytes()
    assert b"/MediaBox[0 0 648.00 432.00]" in pdf  # 9 by 6 inches
    drawing = zlib.decompress(pdf.partition(b"stream\n")[2])
    x, y = np.array(re.findall(rb"(\d+) (\d+) 1 1 re", drawing), int).T
    cells = cv2.imread(str(tmp_path / "board.png"), 0)[::-30, ::30]
    assert np.array_equal(np.nonzero(cells == 0), (y, x))
