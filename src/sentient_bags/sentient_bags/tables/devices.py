"""What is special to each maker's text export. A new device is one row here, and one test.

The general reader needs a row only for what a file neither states nor shows.
docs/reference/devices.md lists these devices, and those that need no row.
"""

import re
from dataclasses import dataclass

from sentient_bags.tables.datetimes import DateOrder


@dataclass(frozen=True)
class Device:
    """One maker's export. Patterns are regular expressions in which `^` starts any line."""

    name: str = ""
    signature: str = ""
    """Found in the file's name, the opening lines below it, or the export's metadata file."""
    units: str = ""
    """As for `--units`. The header, `--units` and clear physics all overrule it."""
    columns: str = ""
    """As for `--columns`, where there is no header. Names beyond the last column are dropped."""
    rewrite: tuple[tuple[str, str], ...] = ()
    """Patterns and their replacements, which put the header and preamble in common terms."""
    section: tuple[str, str] = ("", "")
    """Patterns for the line at which the table's preamble begins, and the line that ends it."""
    clock: str = ""
    """A pattern for the title of the column to time the rows by, where several could."""
    ticks: tuple[float, ...] = ()
    """Seconds that one unit of that column may be."""
    date_order: DateOrder | None = None
    sign: float = 1.0
    """-1 where the upward axis reads -g at rest, against REP-145."""
    sensor_types: tuple[str, ...] = ()
    """What 0, 1, 2... mean in a column that gives each row's type of sensor."""
    caveat: str = ""
    """A warning, where the file leaves its units to a default."""
    refusal: str = ""
    """The cause and the remedy, where its numbers cannot be turned into SI."""


GENERIC = Device()

_CORNERS = [
    f"({end})[ _-]?({side})" for end in ("top|t", "bottom|b") for side in ("left|l", "right|r")
]
_NUMBER = r"\s*-?[\d.]+"

_APPLE_WEARABLE = r"^(?=.*seconds_elapsed)(?=.*gravityX).*\baccelerationX"
_NOT_STANDARD = r"(?![\s\S]*,true(,[^,\n]*)?\s*\Z)"
_IN_G = ((r"\bacceleration[XYZ]\b", r"\g<0> (g)"),)

# The first row that fits is taken.
DEVICES = (
    Device(
        "ActiGraph ActiLife",
        r"Created By ActiGraph.*date format d",
        units="g,deg/s",
        date_order="day first",
    ),
    Device("ActiGraph ActiLife", r"Created By ActiGraph", "g,deg/s", date_order="month first"),
    Device(
        "activPAL",
        r"\A.*\n(?:[345]\d{4}\.\d{5,}(?:,(?:1?\d?\d|2[0-5]\d)){3}\n){4}",
        units="g/64@127",
        columns="time,ax,ay,az",
    ),
    Device(
        "Motion Analysis Cortex",
        r"^File_Type:\s*Analog R/C ASCII",
        refusal="holds raw counts of analog channels, and no calibration that turns them into "
        "newtons; use the trial's .forces or .c3d file",
    ),
    Device("Motion Analysis Cortex", r"^NumberOfForcePlates", units="N,mm,Nmm"),
    Device(
        "APDM",
        r"^Format=\d+,",
        units="m/s^2,rad/s",
        # Each sensor's number stands over its accelerometer, and its place over its gyroscope.
        rewrite=((r"\AFormat=\d+", ""), (r"(?<=,)(?:\w+-)?\d+,,,([A-Za-z][\w ]*)(?=,,)", r"\1,,,")),
    ),
    Device(
        "Apple Core Motion",
        r"(?i:user_?\.?acceleration|accelerometerAccelerationX)",
        units="g,rad/s",
        sign=-1.0,
    ),
    Device(
        "Axivity Open Movement",
        rf"\A.*\n\d{{4}}-\d\d-\d\d \d\d:\d\d:\d\d\.\d+((,{_NUMBER}){{3}}){{1,2}}$",
        units="g,deg/s",
        columns="time,ax,ay,az,gx,gy,gz",
    ),
    Device(
        "Empatica E4",
        r"\AACC\.csv\n(\d{10}\.0+), ?\1, ?\1\n",
        units="g/64",
        columns="ax,ay,az",
        rewrite=((r"\A.*\n([\d.]+),.*", r"start\nrate=\1"),),
    ),
    Device("GENEActiv", r"^Device Type,\s*GENEActiv", "g", columns="time,ax,ay,az,lux,button,heat"),
    Device("Gulf Coast Data Concepts", r"gcdataconcepts", rewrite=((r"^;(Headers, *)?", ""),)),
    Device("HyperIMU", r"^@ HyperIMU", units="m/s^2,rad/s,ms"),
    Device(
        "Movella DOT", r"^DeviceTag:", units="m/s^2,deg/s", clock="SampleTimeFine", ticks=(1e-6,)
    ),
    Device("Movesense", r"ArrayAcc", units="m/s^2,deg/s,ms"),
    Device("NI LabVIEW", r"^LabVIEW Measurement", rewrite=((r"^X_Value\b", "time (s)"),)),
    Device("OpenSim", r"^endheader|ground_force", units="N"),
    Device(
        "Physics Toolbox",
        r"\bgFx\b",
        units="m/s^2,rad/s",
        rewrite=((r"\bgF([xyz])\b( ?\(g\))?", r"total acceleration \1 (g)"),),
    ),
    Device(
        "Qualisys Track Manager",
        r"^FORCE_PLATE_",
        units="N,mm,Nm",
        rewrite=((r"^(TIME_STAMP|DESCRIPTION|DATA_INCLUDED|FORCE_PLATE_\w+)\t.*", r"\1"),),
    ),
    Device(
        "ROS topic as CSV",
        r"linear_acceleration[._/]x[\s\S]*angular_velocity|angular_velocity[._/]x.*linear_acc",
        units="m/s^2,rad/s",
        clock=r"header.stamp",
    ),
    # On Apple's headphones and watch, acceleration is in g unless the app standardises its units.
    Device(
        "Sensor Logger",
        rf"{_APPLE_WEARABLE}(?![\s\S]*standardisation)",
        "m/s^2,rad/s",
        rewrite=_IN_G,
        sign=-1.0,
        caveat="is read in g, the app's default; to be sure, name the folder with Metadata.csv",
    ),
    Device(
        "Sensor Logger", _APPLE_WEARABLE + _NOT_STANDARD, "m/s^2,rad/s", rewrite=_IN_G, sign=-1.0
    ),
    Device(
        "Sensor Logger",
        r"seconds_elapsed(?=[\s\S]*,ios,)" + _NOT_STANDARD,
        "m/s^2,rad/s",
        sign=-1.0,
    ),
    Device("Sensor Logger", r"seconds_elapsed", units="m/s^2,rad/s"),
    Device("SparkFun OpenLog Artemis", r"\baX,aY,aZ,.*(output_Hz|imu_degC)", units="mg,deg/s"),
    Device(
        "UMAFall",
        r"Sensor[ _]Type; ?Sensor[ _]ID",
        units="g,deg/s,ms",
        sensor_types=("accelerometer", "gyroscope", "magnetometer"),
    ),
    Device(
        "Vicon Nexus",
        r"^(Devices|Trajectories|Model Outputs|Joints|Events)[,\t]*\n\d+[,\t]*$",
        rewrite=((r"^Devices[,\t]*\n(\d+)[,\t]*$", r"Devices\nrate=\1"),),
        section=(r"^Devices[,\t]*$", r"^[A-Z][A-Za-z ]+[,\t]*$"),
    ),
    Device(
        "Wii Balance Board",
        "^" + "".join(rf"(?=.*(?i:(?<![a-z]){corner}(?![a-z])))" for corner in _CORNERS),
        units="kg",
        rewrite=tuple(
            (rf"(?i:(?<![a-z]){corner}(?![a-z]))", f"force {number}")
            for number, corner in enumerate(_CORNERS, 1)
        ),
    ),
    Device("WitMotion", r"(?i:chip ?time|DeviceName).*\ba(?i:cc)?(?i:x)|AsX\(", clock="(?i:chip)"),
    Device(
        "Xsens MT Manager",
        r"^//.*\n[^/]*Acc_X",
        "m/s^2,rad/s",
        clock="SampleTimeFine",
        ticks=(1e-4, 1e-6),
    ),
    Device(
        "Xsens and Movella SDK",
        r"SampleTimeFine|FreeAcc_",
        "m/s^2",
        clock="SampleTimeFine",
        ticks=(1e-4, 1e-6),
    ),
    Device(
        "Yost 3-Space",
        r"%(int|float)\(\w+\)",
        units="g,rad/s",
        rewrite=((r'^.*Data format: *"(.*)"', r"\1"), (r"%\w+\((\w+)\)", r"\1")),
    ),
)


def detect_device(name: str, opening: str, metadata: str = "") -> Device:
    """The device that wrote a file, from its name, its first lines and any metadata file's text."""
    text = f"{name}\n{opening}\n{metadata}"
    return next((d for d in DEVICES if re.search(d.signature, text, re.MULTILINE)), GENERIC)
