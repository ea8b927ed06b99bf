"""Between ROS images and arrays. Everything that works round cv_bridge's faults is here.

cv_bridge converts the plain 8-bit encodings. The one on PyPI knows no others, and Humble's lacks
several, so OpenCV converts the rest directly.
"""

from array import array
from copy import copy

import cv2
import numpy as np
from sensor_msgs.msg import CompressedImage, Image
from std_msgs.msg import Header

from sentient_core.arrays import Array
from sentient_core.errors import InputError

_PLAIN_CHANNELS = {"mono8": 1, "bgr8": 3, "rgb8": 3, "bgra8": 4, "rgba8": 4}
# OpenCV names a Bayer pattern by the second row's second and third pixels.
_BAYER = {
    "bayer_rggb8": cv2.COLOR_BayerBG2BGR,
    "bayer_bggr8": cv2.COLOR_BayerRG2BGR,
    "bayer_gbrg8": cv2.COLOR_BayerGR2BGR,
    "bayer_grbg8": cv2.COLOR_BayerGB2BGR,
}
_PACKED_YUV = {"uyvy": cv2.COLOR_YUV2BGR_UYVY, "yuyv": cv2.COLOR_YUV2BGR_YUY2}
_PLANAR_YUV = {"nv12": cv2.COLOR_YUV2BGR_NV12, "nv21": cv2.COLOR_YUV2BGR_NV21}
_SYNONYMS = {
    "yuv422": "uyvy",
    "yuv422_yuy2": "yuyv",
    "8uc1": "mono8",
    "8uc3": "bgr8",
    "8uc4": "bgra8",
}
_SIXTEEN_BITS = {name[:-1] + "16": name for name in (*_PLAIN_CHANNELS, *_BAYER)}
_REDUCED = {
    2: cv2.IMREAD_REDUCED_COLOR_2,
    4: cv2.IMREAD_REDUCED_COLOR_4,
    8: cv2.IMREAD_REDUCED_COLOR_8,
}
_NOT_STILL_PICTURES = ("compresseddepth", "h264", "h265", "hevc", "theora", "zstd")


def to_pixels(message: Image | CompressedImage, grey: bool = False) -> Array:
    """Decode to (height, width, 3) BGR bytes, or with `grey` to (height, width).

    Of 16-bit samples the high byte is kept. Raises InputError for a damaged or unsupported image.
    """
    compressed = isinstance(message, CompressedImage)
    try:
        pixels = _decompress(message, grey) if compressed else _convert(message, grey)
        return cv2.cvtColor(pixels, cv2.COLOR_BGR2GRAY) if grey and pixels.ndim == 3 else pixels
    except (ValueError, cv2.error) as error:
        kind = message.format if compressed else message.encoding
        cause = "it is damaged" if isinstance(error, cv2.error) else error
        raise InputError(
            f"cannot read a '{kind}' image from '{message.header.frame_id}': {cause}"
        ) from None


def to_reduced_pixels(message: CompressedImage, shrink: int) -> Array | None:
    """BGR bytes, `shrink` (2, 4 or 8) times smaller and rounded up, which is quicker for JPEG.

    None where the image is damaged or needs `to_pixels`.
    """
    if not len(message.data) or _stored_conversion(message) is not None:
        return None
    return cv2.imdecode(np.frombuffer(message.data, np.uint8), _REDUCED[shrink])


def to_image(pixels: Array, header: Header) -> Image:
    """A `bgr8` image from (height, width, 3) bytes, or a `mono8` one from (height, width)."""
    height, width = pixels.shape[:2]
    data = array("B")
    data.frombytes(np.ascontiguousarray(pixels).data.cast("B"))
    return Image(
        header=header,
        height=height,
        width=width,
        encoding="mono8" if pixels.ndim == 2 else "bgr8",
        step=pixels.size // height,
        data=data,
    )


def to_compressed_image(pixels: Array, header: Header, quality: int = 85) -> CompressedImage:
    """A JPEG from BGR or grey bytes, at a `quality` from 0 to 100."""
    _, encoded = cv2.imencode(".jpg", pixels, (cv2.IMWRITE_JPEG_QUALITY, quality))
    return CompressedImage(header=header, format="jpeg", data=array("B", encoded.tobytes()))


def _decompress(message: CompressedImage, grey: bool) -> Array:
    if any(word in message.format.lower() for word in _NOT_STILL_PICTURES):
        raise ValueError("only JPEG, PNG and TIFF pictures are read; use the camera's raw topic")
    encoded, conversion = np.frombuffer(message.data, np.uint8), _stored_conversion(message)
    one_channel = conversion in _BAYER.values() or (grey and conversion is None)
    mode = cv2.IMREAD_GRAYSCALE if one_channel else cv2.IMREAD_COLOR
    pixels = cv2.imdecode(encoded, mode) if len(encoded) else None
    if pixels is None:
        raise ValueError("it is damaged")
    return pixels if conversion is None else cv2.cvtColor(pixels, conversion)


def _stored_conversion(message: CompressedImage) -> int | None:
    """image_transport's format is `ENCODING; CODEC compressed STORED_ENCODING`."""
    original, _, stored = message.format.lower().partition(";")
    if "compressed rgb" in stored:
        return cv2.COLOR_RGB2BGR
    return None if "compressed bgr" in stored else _BAYER.get(_SIXTEEN_BITS.get(original, original))


def _convert(message: Image, grey: bool) -> Array:
    encoding = message.encoding.lower()
    encoding, height, width = _SYNONYMS.get(encoding, encoding), message.height, message.width
    if not height or not width:
        raise ValueError("it is empty")
    if encoding in _PACKED_YUV:
        pairs = _rows(message, height, 2 * width).reshape(height, width, 2)
        return cv2.cvtColor(pairs, _PACKED_YUV[encoding])
    if encoding in _PLANAR_YUV:
        return cv2.cvtColor(_rows(message, height * 3 // 2, width), _PLANAR_YUV[encoding])
    if encoding == "nv24":
        planes = _rows(message, 3 * height, width)
        luma, chroma = planes[:height], planes[height:].reshape(height, width, 2)
        # OpenCV has no 4:4:4 at video range, so convert each pixel as a 4:2:2 pair.
        pairs = np.dstack([luma, chroma[..., 0], luma, chroma[..., 1]]).reshape(height, -1, 2)
        return cv2.cvtColor(pairs, cv2.COLOR_YUV2BGR_YUY2)[:, ::2].copy()
    narrow = _SIXTEEN_BITS.get(encoding, encoding)
    if narrow not in _PLAIN_CHANNELS and narrow not in _BAYER:
        raise ValueError(
            "set the camera to mono, bgr, rgb, bgra, rgba or Bayer of 8 or 16 bits, to yuv422, "
            "yuv422_yuy2, nv12, nv21 or nv24, or use its compressed topic"
        )
    samples = width * _PLAIN_CHANNELS.get(narrow, 1)
    if narrow == encoding:
        rows = _rows(message, height, samples)
    else:
        rows = _rows(message, height, 2 * samples)[:, int(not message.is_bigendian) :: 2].copy()
    if narrow in _BAYER:
        return cv2.cvtColor(rows, _BAYER[narrow])
    if narrow == (wanted := "mono8" if grey else "bgr8"):
        return rows if grey else rows.reshape(height, width, 3)
    return _through_cv_bridge(message, rows, narrow, wanted)


def _rows(message: Image, count: int, length: int) -> Array:
    """(count, length) bytes, without the padding at each row's end."""
    data = np.frombuffer(message.data, np.uint8)
    # Drivers disagree on the `step` of a planar image, so an exact size decides.
    step = length if len(data) == count * length else max(message.step, length)
    if len(data) < count * step:
        raise ValueError(
            f"it is damaged: {message.width}x{message.height} pixels need {count * step} bytes, "
            f"and it has {len(data)}"
        )
    return np.ascontiguousarray(data[: count * step].reshape(count, step)[:, :length])


def _through_cv_bridge(message: Image, rows: Array, encoding: str, wanted: str) -> Array:
    # Imported here: on a ROS install it loads a second OpenCV, which compressed images never need.
    from cv_bridge import CvBridge

    # The cv_bridge on PyPI ignores `step`, and fails on big-endian images.
    tight = copy(message)
    tight.encoding, tight.step, tight.is_bigendian = encoding, rows.shape[1], 0
    if rows.size != len(message.data):
        tight.data = array("B", rows.tobytes())
    return CvBridge().imgmsg_to_cv2(tight, wanted)
