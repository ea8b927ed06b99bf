"""One made-up recording, saved as each known device would save it, reads back the same."""

import re
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pytest

from sentient_bags.open_input import open_recording
from sentient_bags.recording import ReadOptions
from sentient_bags.tables.devices import DEVICES, detect_device
from sentient_bags.tables.formats.detection import UNREAD
from tests.tables.reading import nodding, signal, table, write

T, SI = nodding(seconds=4, rate=50, amplitude=0.6)
A, W = SI[:, :3], SI[:, 3:]
G, DEG, ZERO = A / 9.80665, np.degrees(W), 0 * A
N, EPOCH = np.arange(len(T)), 1_700_000_000
F = 700 + 100 * np.sin(5 * T)
FORCE = np.column_stack([0 * T + 3, 0 * T - 4, F])


def xyz(*patterns, mark=","):
    return mark.join(pattern.replace("#", axis) for pattern in patterns for axis in "xyz")


def upper(*patterns, mark=","):
    return mark.join(pattern.replace("#", axis) for pattern in patterns for axis in "XYZ")


def dated(header, form, *columns, delimiter=","):
    stamps = [(datetime(2024, 2, 1, 10) + timedelta(seconds=t)).strftime(form)[:-3] for t in T]
    rows = table("", *columns, delimiter=delimiter).split("\n")
    return header + "".join(f"{s}{delimiter}{r}\n" for s, r in zip(stamps, rows, strict=False))


def tabs(header, *columns):
    return table(header, *columns, delimiter="\t")


def interleaved(header, *streams, delimiter=","):
    rows = [
        (t, f"{t:.0f}{delimiter}{form}".format(*v))
        for form, ts, vs in streams
        for t, v in zip(ts, vs, strict=True)
    ]
    return header + "\n".join(row for _, row in sorted(rows, key=lambda row: row[0])) + "\n"


ACTILIFE = "--- Data File Created By ActiGraph GT3X+ date format {} at 50 Hz ---\nSerial: X1\n"
LOGGER = "time,seconds_elapsed,z,y,x"
NANOSECONDS = (EPOCH + T) * 1e9
HEADPHONE = table(
    "time,seconds_elapsed," + upper("acceleration#", "gravity#", "rotationRate#"),
    *(NANOSECONDS, T, ZERO - 0.005, 0.005 * 9.80665 - A, W),
)

# For each device, its exports: a text, or files by name.
INERTIAL = {
    "ActiGraph ActiLife": [
        table(ACTILIFE.format("M/d/yyyy") + upper("Accelerometer #"), G),
        dated(
            ACTILIFE.format("dd/MM/yyyy")
            + f"Timestamp,{upper('Accelerometer #', 'Gyroscope #')}\n",
            *("%d/%m/%Y %H:%M:%S.%f", G, DEG),
        ),
    ],
    "activPAL": [
        table("", 45_000.5 + T / 86_400, np.round(G * 64) + 127).replace("45000.5,", "45000.50000,")
    ],
    "Movesense": [table("Timestamp," + xyz("ArrayAcc #", "ArrayGyro #"), 1e3 * T, A, DEG)],
    "AndroSensor": [
        table(
            upper(
                "ACCELEROMETER # (m/s\u00b2)",
                "GRAVITY # (m/s\u00b2)",
                "GYROSCOPE # (rad/s)",
                mark=";",
            )
            + ";Time since start in ms",
            A,
            A,
            W,
            T * 1000,
            delimiter=";",
        )
    ],
    "Android sensor events": [
        interleaved(
            "",
            ("ACC,{},{},{}", T * 1000, A),
            ("GYRO,{},{},{}", T * 1000, W),
            ("ROT,{},{},{},1", T[::9] * 1000, W[::9]),
        ),
        interleaved(
            "time (ms),type,x,y,z\n", ("1,{},{},{}", T * 1000, A), ("4,{},{},{}", T * 1000, W)
        ),
    ],
    "APDM": [
        table(
            "Sample Rate:,50,Hz\nTime,"
            + upper("Hip/Acceleration/#", "Hip/Angular Velocity/#", "Arm/Acceleration/#")
            + "\ns"
            + ",m/s^2" * 3
            + ",rad/s" * 3
            + ",m/s^2" * 3,
            *(T, A, W, -A),
        ),
        table(
            "Format=7,57,,,Lumbar,,,58,,,Chest,,\nTime"
            + ",Accelerometer,,,Gyroscope,," * 2
            + "\n"
            + ",X,Y,Z" * 4,
            *((EPOCH + T) * 1e6, A, W, -A, -W),
        ),
    ],
    "Apple Core Motion": [
        table(
            "time," + xyz("gravity.#", "rotationRate.#", "userAcceleration.#"),
            T,
            -G - 0.01,
            W,
            ZERO + 0.01,
        ),
        table(
            "accelerometerTimestamp_sinceReboot(s),"
            + upper("accelerometerAcceleration#(G)")
            + ",gyroTimestamp_sinceReboot(s),"
            + upper("gyroRotation#(rad/s)"),
            T + 90,
            -G,
            T + 90,
            W,
        ),
    ],
    "Arduino serial monitor": [
        "".join(
            f"10:00:{t:06.3f} -> ax:{x:.6f},ay:{y},az:{z:.6f}\n"
            for t, (x, y, z) in zip(T, A, strict=True)
        )
    ],
    "Axivity Open Movement": [dated("", "%Y-%m-%d %H:%M:%S.%f", G.round(7), DEG.round(5))],
    "Delsys Trigno": [
        table(
            f"X [s],{upper('Sensor 1: Acc 1.# [g]')},X [s],{upper('Sensor 1: Gyro 1.# [deg/sec]')}",
            T,
            G,
            T,
            DEG,
        )
    ],
    "Empatica E4": [
        {
            "ACC.csv": table(
                "1700000000.000000, " * 2 + "1700000000.000000\n50.000000, 50.000000, 50.000000",
                G * 64,
            )
        }
    ],
    "EuRoC and TUM-VI": [
        table(
            "#timestamp [ns]," + xyz("w_RS_S_# [rad s^-1]", "a_RS_S_# [m s^-2]"), NANOSECONDS, W, A
        )
    ],
    "GENEActiv": [
        dated(
            "Device Type,GENEActiv\nMeasurement Frequency,50 Hz\nUnits,g\n\n",
            "%Y-%m-%d %H:%M:%S:%f",
            G,
            ZERO + 20,
        )
    ],
    "Gulf Coast Data Concepts": [
        table(";Title, http://www.gcdataconcepts.com\n;Headers, time,Ax,Ay,Az", T, G)
    ],
    "HyperIMU": [
        table(
            "@ HyperIMU\n@ Sampling Rate:20ms\n\ntimestamp,"
            + xyz("accelerometer_bmi.#", "linear_Acceleration.#", "gyroscope_l3g.#"),
            T * 1000,
            A,
            ZERO,
            W,
        )
    ],
    "IMeasureU Blue Trident": [
        table(
            "unix_timestamp_microsec," + xyz("a#_m/s/s", "g#_deg/s", "highg_a#_m/s/s"),
            (EPOCH + T) * 1e6,
            A,
            DEG,
            A + 1,
        )
    ],
    "MbientLab MetaWear": [
        {
            "a_Accelerometer_50.000Hz.csv": table(
                "epoch (ms),elapsed (s)," + xyz("#-axis (g)"), (EPOCH + T) * 1000, T, G
            ),
            "a_Gyroscope_100.000Hz.csv": table(
                "epoch (ms),elapsed (s)," + xyz("#-axis (deg/s)"),
                np.r_[EPOCH - 1, EPOCH + T] * 1000,
                np.r_[0, T + 1],
                np.r_[DEG[:1], DEG],
            ),
        }
    ],
    "Movella DOT": [
        table(
            "sep=,\nDeviceTag:,A\nOutputRate:,50Hz\n\nPacketCounter,SampleTimeFine,"
            + upper("Acc_#", "Gyr_#"),
            N,
            5e8 + T * 1e6,
            A,
            DEG,
        )
    ],
    "phyphox": [
        {
            "Accelerometer.csv": table("Time (s)," + xyz("Acceleration # (m/s^2)"), T, A),
            "Gyroscope.csv": table("Time (s)," + xyz("Gyroscope # (rad/s)"), T, W),
            "Magnetometer.csv": table("Time (s)," + upper("# (\u00b5T)"), T, A),
        }
    ],
    "Physics Toolbox": [table("time," + xyz("gF#", "a#", "w#"), T, G, ZERO, W)],
    "Polar Sensor Logger": [
        table(
            "sensor timestamp [ns];" + upper("# [mg]", mark=";"),
            6e17 + T * 1e9,
            G * 1000,
            delimiter=";",
        )
    ],
    "ROS topic as CSV": [
        table(
            "%time,field.header.seq,field.header.stamp,"
            + xyz("field.angular_velocity.#", "field.linear_acceleration.#"),
            NANOSECONDS + N % 3 * 4e6,
            N,
            NANOSECONDS,
            W,
            A,
        )
    ],
    "Sensor Logger": [
        {
            "Accelerometer.csv": table(LOGGER, NANOSECONDS, T, ZERO + 0.1),
            "Gravity.csv": table(LOGGER, NANOSECONDS, T, sign * A[:, ::-1] - 0.1),
            "Gyroscope.csv": table(LOGGER, NANOSECONDS, T, W[:, ::-1]),
            "Metadata.csv": f"version,platform,standardisation\n3,{platform}",
        }
        for sign, platform in ((1, "android,false"), (-1, "ios,false"), (1, "ios,true"))
    ]
    + [
        {"Headphone.csv": HEADPHONE},
        {"Headphone.csv": HEADPHONE, "Metadata.csv": "platform,standardisation,os\nios,false,26\n"},
    ],
    "Shimmer Consensys": [
        tabs(
            '"sep=\t"\nS_Timestamp_Unix_CAL\t'
            + upper("S_Accel_LN_#_CAL", "S_Gyro_#_CAL", mark="\t")
            + "\nms"
            + "\tm/(s^2)" * 3
            + "\tdeg/s" * 3,
            (EPOCH + T) * 1000,
            A,
            DEG,
        )
    ],
    "SparkFun OpenLog Artemis": [
        dated(
            f"rtcDate,rtcTime,{upper('a#', 'g#')},output_Hz\n",
            *("%m/%d/%Y,%H:%M:%S.%f", G * 1000, DEG, 0 * T + 50),
        )
    ],
    "UMAFall": [
        interleaved(
            "% TimeStamp; X-Axis; Y-Axis; Z-Axis; Sensor Type; Sensor ID\n",
            ("{};{};{};0;1", T * 1000, G),
            ("{};{};{};1;1", T * 1000, DEG),
            ("{};{};{};0;2", T * 1000, -G),
            delimiter=";",
        )
    ],
    "WitMotion": [
        dated(
            "time\t" + upper("Acc#(g)", "As#(\u00b0/s)", "Angle#(\u00b0)", mark="\t") + "\n",
            "%Y-%m-%d %H:%M:%S:%f",
            G,
            DEG,
            ZERO,
            delimiter="\t",
        )
    ],
    "x-io NGIMU, x-IMU and x-IMU3": [
        table(
            "Timestamp (us)," + upper("Gyroscope # (deg/s)", "Accelerometer # (g)"), T * 1e6, DEG, G
        )
    ],
    "Xsens MT Manager": [
        tabs(
            "// Update Rate: 50.0Hz\nPacketCounter\t" + upper("Acc_#", "Gyr_#", mark="\t"),
            (N + 65_500) % 65_536,
            A,
            W,
        )
    ],
    "Xsens and Movella SDK": [table("SampleTimeFine," + upper("Acc_#"), 3e5 + T * 1e4, A)],
    "Yost 3-Space": [
        table(
            '# Data format: "%int(ChipTimeUS),'
            + upper("%float(RawGyro#)", "%float(RawAccel#)")
            + '"',
            T * 1e6,
            W,
            G,
        )
    ],
}
PLATES = {
    "AMTI NetForce": [table("", T, FORCE, ZERO + 0.5)],
    "ForceDecks and Hawkin": [
        table("Time (s),Left (N),Right (N),Combined (N)", T, F - 300, 0 * F + 300, F)
    ],
    "Kistler BioWare": [
        tabs(
            "BioWare Version 5\nabs time (s)\tFx\tFy\tFz\tFz1\tFz2\n\tN\tN\tN\tN\tN",
            T,
            FORCE,
            F / 2,
            F / 2,
        ),
        tabs("BioWare Version 5\nabs time (s)\tFz\tFz\n\tN\tN", T, F - 300, 0 * F + 300),
    ],
    "Motek D-Flow": [
        tabs("TimeStamp\t" + upper("FP1.For#", "FP2.For#", mark="\t"), T, FORCE * 0.4, FORCE * 0.6)
    ],
    "Motion Analysis Cortex": [
        tabs(
            "[Force Data]\nNumberOfForcePlates=1\nSampleRate=50\n#Sample\t"
            + upper("F#1", mark="\t"),
            N,
            FORCE,
        )
    ],
    "NI LabVIEW": [
        tabs("LabVIEW Measurement\t\n***End_of_Header***\t\nX_Value\tForce\tComment", T, F)
    ],
    "OpenSim": [
        tabs(
            "endheader\ntime\t" + xyz("ground_force_v#", "1_ground_force_v#", mark="\t"),
            T,
            FORCE * 0.4,
            FORCE * 0.6,
        )
    ],
    "PASCO Capstone and Vernier": [
        table("Run 1: Time (s),Run 1: Force (N),Run 2: Time (s),Run 2: Force (N)", T, F, T, F + 9)
    ],
    "Qualisys Track Manager": [
        {
            f"walk_f_{plate}.tsv": tabs(
                f"NO_OF_SAMPLES\t200\nFREQUENCY\t50\nFORCE_PLATE_NAME\tPlate {plate}\n"
                + upper("Force_#", mark="\t"),
                FORCE * share,
            )
            for plate, share in ((1, 0.4), (2, 0.6))
        }
    ],
    "Vicon Nexus": [
        table("Trajectories\n10\n,,A:Heel,,\nFrame,Sub Frame,X,Y,Z", N[:5], N[:5], ZERO[:5])
        + table(
            "\nDevices\n50\n,,Left - Force,,,Right - Force,,,Combined - Force,,\nFrame,Sub Frame,"
            + xyz("F#", "F#", "F#")
            + "\n,"
            + ",N" * 9,
            N // 5,
            N % 5,
            -FORCE * 0.4,
            -FORCE * 0.6,
            -FORCE,
        )
        + "\nJoints\n10\n1,2\n"
    ],
    "Wii Balance Board": [
        table(
            "time,TopLeft,TopRight,BottomLeft,BottomRight",
            T,
            np.outer(F / 9.80665, [0.1, 0.2, 0.3, 0.4]),
        )
    ],
}


def cases(devices):
    return [
        pytest.param(export, id=name) for name, exports in devices.items() for export in exports
    ]


def first_sensor(tmp_path, export):
    files = export if isinstance(export, dict) else {"export.csv": export}
    paths = [write(tmp_path / name, text) for name, text in files.items()]
    recording = open_recording(paths[0] if len(paths) == 1 else tmp_path, ReadOptions())
    block = signal(recording, next(iter(recording.topics)))
    np.testing.assert_allclose(block.times - block.times[0], T, atol=2e-4)
    return block


@pytest.mark.parametrize("export", cases(INERTIAL))
def test_an_inertial_export_reads_in_si_with_no_option(tmp_path, export):
    block = first_sensor(tmp_path, export)
    turns = re.search(
        r"(?i)gyr|rotation|angular|\bwx|gx_|w_RS|AsX|gX,|[ ,]type[;,][ x]|^2024.*,.*,.*,.*,",
        str(export),
    )
    step = 0.08 if str(export).startswith("45000.5") else 2e-3  # activPAL counts 1/64 g.
    np.testing.assert_allclose(block.values, SI if turns else A, atol=step)


@pytest.mark.parametrize("export", cases(PLATES))
def test_a_plate_export_bears_the_whole_load_once(tmp_path, export):
    block = first_sensor(tmp_path, export)
    forces = block.columns([name for name in block.channels if name.startswith("force")])
    np.testing.assert_allclose(forces.sum(axis=1), F, rtol=1e-5)


def test_every_row_of_the_device_table_is_used_by_an_export():
    used = set()
    for exports in (*INERTIAL.values(), *PLATES.values()):
        for export in exports:
            files = export if isinstance(export, dict) else {"export.csv": export}
            used.update(
                detect_device(*file, files.get("Metadata.csv", "")) for file in files.items()
            )
    assert {device for device in DEVICES if not device.refusal} <= used


def test_the_docs_list_the_devices_and_formats():
    page = (Path(__file__).parents[2] / "docs" / "reference" / "devices.md").read_text()
    sections = dict(re.findall(r"^## (.*)\n((?:(?!## ).*\n)*)", page, re.MULTILINE))

    def listed(title):
        return set(re.findall(r"^\| (.+?) \|", sections[title], re.MULTILINE)[1:])

    assert listed("Inertial sensors") == set(INERTIAL)
    assert listed("Force plates") == set(PLATES)
    assert {device.name for device in DEVICES} <= {*INERTIAL, *PLATES}
    assert set(re.findall(r"`(\.\w+)`", sections["Formats that are not read"])) == set(UNREAD)
