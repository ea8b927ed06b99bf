from array import array

import cv2
import numpy as np
import pytest
from sensor_msgs.msg import CompressedImage, Image

from sentient_core.devices.images import to_pixels, to_reduced_pixels
from sentient_core.errors import InputError

HEIGHT, WIDTH = 16, 24
BGR = np.empty((HEIGHT, WIDTH, 3), np.uint8)
BGR[:, :12], BGR[:, 12:] = (200, 120, 40), (30, 90, 220)
GREY = cv2.cvtColor(BGR, cv2.COLOR_BGR2GRAY)
# Away from the edges, where demosaicing and chroma subsampling blur.
INSIDE = np.ix_(range(2, 14), [*range(2, 9), *range(15, 22)])


def yuv():
    """BT.601 at studio swing, as cameras send it."""
    b, g, r = np.moveaxis(BGR / 255, 2, 0)
    y = 0.299 * r + 0.587 * g + 0.114 * b
    planes = 16 + 219 * y, 128 + 224 * (b - y) / 1.772, 128 + 224 * (r - y) / 1.402
    return [plane.round().astype(np.uint8) for plane in planes]


def mosaic(pattern):
    raw = np.empty((HEIGHT, WIDTH), np.uint8)
    for place, colour in enumerate(pattern):
        rows, columns = slice(place // 2, None, 2), slice(place % 2, None, 2)
        raw[rows, columns] = BGR[rows, columns, "bgr".index(colour)]
    return raw


def eight_bit_rows():
    y, u, v = yuv()
    alpha = np.full((HEIGHT, WIDTH), 255, np.uint8)
    even, odd, u, v = y[:, ::2], y[:, 1::2], u[:, ::2], v[:, ::2]
    return {
        "bgr8": BGR,
        "8UC3": BGR,
        "rgb8": BGR[..., ::-1],
        "bgra8": np.dstack([BGR, alpha]),
        "rgba8": np.dstack([BGR[..., ::-1], alpha]),
        "mono8": GREY,
        **{f"bayer_{p}8": mosaic(p) for p in ("rggb", "bggr", "gbrg", "grbg")},
        **dict.fromkeys(("yuv422", "uyvy"), np.dstack([u, even, v, odd])),
        **dict.fromkeys(("yuv422_yuy2", "yuyv"), np.dstack([even, u, odd, v])),
        "nv12": np.vstack([y, np.dstack([u, v])[::2].reshape(-1, WIDTH)]),
        "nv21": np.vstack([y, np.dstack([v, u])[::2].reshape(-1, WIDTH)]),
        "nv24": np.vstack([y, np.dstack(yuv()[1:]).reshape(-1, WIDTH)]),
    }


ROWS = eight_bit_rows()


def image(encoding, rows, padding=0, big_endian=False):
    raw = np.ascontiguousarray(rows).view(np.uint8).reshape(len(rows), -1)
    raw = np.pad(raw, ((0, 0), (0, padding)))
    fields = {"encoding": encoding, "step": raw.shape[1], "is_bigendian": int(big_endian)}
    return Image(height=HEIGHT, width=WIDTH, data=array("B", raw.tobytes()), **fields)


def assert_shows_the_picture(message, mono=False, tolerance=3):
    colour, grey = to_pixels(message), to_pixels(message, grey=True)
    assert colour.shape == BGR.shape and grey.shape == GREY.shape
    expected = np.dstack([GREY] * 3) if mono else BGR
    assert np.abs(colour.astype(int) - expected)[INSIDE].max() <= tolerance
    assert np.abs(grey.astype(int) - GREY)[INSIDE].max() <= tolerance


@pytest.mark.parametrize("padding", [0, 5])
@pytest.mark.parametrize("encoding", ROWS)
def test_every_encoding_gives_the_same_picture(encoding, padding):
    assert_shows_the_picture(image(encoding, ROWS[encoding], padding), encoding == "mono8")


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("name", ["mono", "rgb", "bgra", "bayer_grbg"])
def test_sixteen_bits_in_either_byte_order(name, order):
    rows = (ROWS[f"{name}8"].astype(int) * 256 + 7).astype(f"{order}u2")
    assert_shows_the_picture(image(f"{name}16", rows, 2, order == ">"), name == "mono")


def compressed(text, pixels, suffix=".png"):
    return CompressedImage(format=text, data=array("B", cv2.imencode(suffix, pixels)[1].tobytes()))


@pytest.mark.parametrize(
    ("text", "pixels"),
    [
        ("png", BGR),
        ("rgb8; png compressed bgr8", BGR),
        ("rgb8; png compressed rgb8", BGR[..., ::-1]),
        ("bayer_rggb8; png compressed ", mosaic("rggb")),
        ("bgr16; png compressed bgr16", BGR.astype(np.uint16) * 257),
    ],
)
def test_compressed_images_are_read_as_their_format_says(text, pixels):
    message = compressed(text, pixels)
    assert_shows_the_picture(message)
    halved = to_reduced_pixels(message, 2)
    assert halved is None or tuple(halved[2, 2]) == tuple(BGR[4, 4])


@pytest.mark.parametrize(
    ("message", "cause"),
    [
        (image("32FC1", GREY.astype(np.float32)), "'32FC1'.*set the camera to"),
        (image("bgr8", BGR[:10]), "need 1152 bytes, and it has 720"),
        (Image(encoding="bgr8"), "empty"),
        (compressed("16UC1; compressedDepth png", GREY), "only JPEG"),
        (CompressedImage(format="jpeg", data=array("B", b"\xff\xd8 cut")), "damaged"),
        (CompressedImage(format="jpeg"), "damaged"),
    ],
)
def test_what_cannot_be_read_is_named(message, cause):
    with pytest.raises(InputError, match=cause):
        to_pixels(message)
