import cv2
import numpy as np
import pytest
import yaml
from sensor_msgs.msg import CameraInfo, RegionOfInterest

from sentient_core.errors import InputError
from tests.hull.scene import MATRIX, SIZE, VOLUME, looking, project, projection, turn
from visual_hull.cameras.camera_input import lens_of_info
from visual_hull.config import Camera, Volume
from visual_hull.rig.calibration import Calibration, Lens
from visual_hull.rig.loading import calibration_of, fit_lens

DISTORTION = [-0.3, 0.1, 0.001, -0.002, 0.0]
TRUTH = looking((3, -1, 2.2), distortion=DISTORTION)
PINHOLE = looking((3, -1, 2.2))
POINTS = np.random.default_rng(0).uniform((-1, -1, 0), (1, 1, 2), (200, 3))
VECTOR = cv2.Rodrigues(TRUTH.rotation)[0]


def load(**entry):
    return calibration_of(Camera(name="north", **entry), VOLUME)


def assert_same(found, truth=TRUTH):
    assert np.abs(project(found, POINTS) - project(truth, POINTS)).max() < 0.01
    assert found.position == pytest.approx(truth.position, abs=1e-4)


def ros_yaml(path, model="plumb_bob", distortion=DISTORTION):
    content = {
        "image_width": SIZE[0],
        "image_height": SIZE[1],
        "camera_matrix": {"rows": 3, "cols": 3, "data": MATRIX.ravel().tolist()},
        "distortion_model": model,
        "distortion_coefficients": {"rows": 1, "cols": 5, "data": distortion},
        "projection_matrix": {"rows": 3, "cols": 4, "data": [1.0] * 12},
    }
    path.write_text(yaml.safe_dump(content))
    return str(path)


@pytest.mark.parametrize("scale", [1, -1, 1e-3])
def test_a_projection_at_any_scale(scale):
    assert_same(load(projection=(scale * projection(PINHOLE)).tolist()), PINHOLE)


def test_a_projection_with_left_handed_axes():
    found = load(projection=(projection(PINHOLE) * (1, -1, 1, 1)).tolist())
    found = found.with_lens(fit_lens(Camera(name="north"), found.lens, SIZE))
    assert np.mean(found.pixels((POINTS * (1, -1, 1)).T) == PINHOLE.pixels(POINTS.T)) > 0.98


def test_ros_yaml_with_a_pose(tmp_path):
    found = load(calibration=ros_yaml(tmp_path / "north.yaml"), pose=TRUTH.pose)
    assert_same(found)
    assert found.lens.size == SIZE


def test_a_pose_is_that_of_the_optical_frame():
    along_x = {"position": (-3, 0, 1), "orientation": (-0.5, 0.5, -0.5, 0.5)}
    assert_same(load(matrix=MATRIX.tolist(), pose=along_x), looking((-3, 0, 1)))


@pytest.mark.parametrize("suffix", ["xml", "yml"])
@pytest.mark.parametrize(("up", "tilt"), [("z", 0), ("-z", 180), ("y", 90), ("-y", -90)])
def test_opencv_files_in_millimetres_with_any_axis_up(tmp_path, suffix, up, tilt):
    path = str(tmp_path / f"north.{suffix}")
    storage = cv2.FileStorage(path, cv2.FILE_STORAGE_WRITE)
    storage.write("camera_matrix", MATRIX)
    storage.write("dist_coeffs", np.array([DISTORTION]))
    storage.write("rvec", cv2.Rodrigues(TRUTH.rotation @ turn("x", tilt))[0])
    storage.write("tvec", TRUTH.translation * 1000)
    storage.release()
    assert_same(load(calibration=path, units="mm", up=up))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_pose2sim_toml_is_searched_by_name(tmp_path, encoding):
    tables = [
        f'[{name}]\r\nname = "{name}"\r\nsize = [320.0, 240.0]\r\nmatrix = {MATRIX.tolist()}\r\n'
        f"distortions = {DISTORTION[:4]}\r\nrotation = {VECTOR.ravel().tolist()}\r\n"
        f"translation = {(TRUTH.translation + shift).tolist()}\r\nfisheye = false\r\n"
        for name, shift in (("cam_01", 1), ("cam_02", 0))
    ]
    path = tmp_path / "Calib.toml"
    path.write_bytes("".join([*tables, "[metadata]\r\nerror = 0.0"]).encode(encoding))
    assert_same(load(calibration=str(path), entry="cam2"))
    with pytest.raises(InputError, match=r"camera north.*Calib\.toml.*cam_01, cam_02"):
        load(calibration=str(path))


def test_a_projection_as_text(tmp_path):
    np.savetxt(tmp_path / "north.txt", projection(PINHOLE), header="from a survey")
    assert_same(load(calibration=str(tmp_path / "north.txt")), PINHOLE)


def test_a_fisheye_lens_matches_opencvs(tmp_path):
    terms = [0.03, -0.01, 0.002, 0.0]
    found = load(calibration=ros_yaml(tmp_path / "f.yaml", "equidistant", terms), pose=TRUTH.pose)
    rays = np.column_stack([np.tan(np.linspace(0, 1.2, 50)), np.full(50, 0.1), np.ones(50)])
    expected = cv2.fisheye.distortPoints(rays[None, :, :2].copy(), MATRIX, np.array(terms))[0]
    ahead = Calibration(found.lens, np.eye(3), np.zeros(3))
    assert np.abs(project(ahead, rays) - expected).max() < 0.2


def test_fit_scale_follows_a_letterboxed_video():
    lens = Lens.of([[1680, 0, 533], [0, 1680, 948], [0, 0, 1]], None, (1088, 1920))
    found = fit_lens(Camera(name="north", fit="scale"), lens, (1080, 1920))
    assert found.matrix[:2, 2] == pytest.approx((0.99265 * 533, 0.99265 * 948 + 7.2), abs=0.2)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.yaml", "camera_matrix: {data: [1, 2, 3]}"),
        ("a.yaml", "camera_matrix: {data: [0, 0, 0, 0, 0, 0, 0, 0, 0]}"),
        ("a.yaml", "camera_matrix: [[{a: 1}]]"),
        ("a.yaml", "a: &a [*a]"),
        ("a.yaml", "[" * 99),
        ("a.xml", "<opencv_storage><K>"),
        ("a.toml", "[cam]\nmatrix = 'x'"),
        ("a.txt", "1 2 3 4\n1 2 3 4\n1 2 3 4"),
        ("a.txt", ""),
    ],
)
def test_a_bad_calibration_is_refused_by_the_cameras_name(tmp_path, name, content):
    (tmp_path / name).write_text(content)
    with pytest.raises(InputError, match="camera north"):
        load(calibration=str(tmp_path / name))


def test_a_volume_in_millimetres_is_refused():
    with pytest.raises(ValueError, match="metres"):
        Volume(min=(-2000, -2000, 0), max=(2000, 2000, 2400))


def toml_table(title, shift, rotation, more=""):
    return (
        f"[{title}]\n{more}\nsize = [320, 240]\nmatrix = {MATRIX.tolist()}\n"
        f"distortions = {DISTORTION}\nrotation = {rotation.tolist()}\n"
        f"translation = {(TRUTH.translation + shift).tolist()}\n"
    )


@pytest.mark.parametrize("entry", [1, "1", "cam1", "cam_01"])
def test_caliscope_numbers_its_cameras(tmp_path, entry):
    tables = [
        toml_table(f"cameras.{n}", n - 1, TRUTH.rotation, "rotation_count = 0") for n in range(3)
    ]
    (tmp_path / "camera_array.toml").write_text("".join(tables))
    assert_same(load(calibration=str(tmp_path / "camera_array.toml"), entry=entry))


@pytest.mark.parametrize("entry", ["cam_1", "take_Cam2"])
def test_a_freemocap_camera_goes_by_its_table_or_its_name(tmp_path, entry):
    tables = [
        toml_table(f"cam_{n}", n - 1, VECTOR.ravel(), f'name = "take_Cam{n + 1}"') for n in range(3)
    ]
    (tmp_path / "calibration.toml").write_text("".join(tables) + "[metadata]\nsquare = 58.0")
    assert_same(load(calibration=str(tmp_path / "calibration.toml"), entry=entry))


@pytest.mark.parametrize(
    ("file", "entry", "units", "place"),
    [
        ("calibrations/caliscope/camera_array.toml", "0", "m", 1.22),
        ("calibrations/freemocap/calibration.toml", "cam_1", "mm", 2.70),
        ("opencap/cam0.json", "", "mm", 2.67),
        ("utrecht4/cam1/config.xml", "", "mm", 3.52),
    ],
)
def test_calibrations_are_read_as_their_tools_saved_them(shared_data, file, entry, units, place):
    found = load(calibration=str(shared_data("cameras") / file), entry=entry, units=units)
    assert np.linalg.norm(found.position) == pytest.approx(place, abs=0.01)


def camera_info(model="plumb_bob", d=DISTORTION, **more):
    return CameraInfo(width=320, height=240, k=MATRIX.ravel(), distortion_model=model, d=d, **more)


def test_camera_info_with_a_region_of_interest_and_binning():
    roi = RegionOfInterest(x_offset=40, y_offset=20, width=200, height=120)
    lens = lens_of_info(camera_info(roi=roi, binning_x=2, binning_y=4))
    assert lens.size == (100, 30)
    expected = (project(TRUTH, POINTS) - (40, 20) + 0.5) / (2, 4) - 0.5
    assert project(TRUTH.with_lens(lens), POINTS) == pytest.approx(expected)


def test_camera_info_with_rational_distortion_or_rectified_images():
    terms = [*DISTORTION, 0.1, 0.02, 0.003]
    assert lens_of_info(camera_info("rational_polynomial", terms)).distortion.tolist() == terms
    rectified = lens_of_info(
        camera_info(p=np.c_[MATRIX * [[0.9], [0.9], [1]], np.zeros(3)].ravel()), True
    )
    assert (rectified.matrix[0, 0], rectified.distortion.any()) == (216, False)


@pytest.mark.parametrize(
    ("model", "terms", "cause"),
    [("double_sphere", [0.1], "double_sphere"), ("rational_polynomial", [0.1] * 12, "thin-prism")],
)
def test_camera_info_names_what_is_unsupported(model, terms, cause):
    with pytest.raises(ValueError, match=cause):
        lens_of_info(camera_info(model, terms))
