"""Tells a file's format by its first bytes or its suffix, and hands it to its reader."""

from collections.abc import Mapping

from sentient_bags.tables.formats import (
    actigraphy,
    archives,
    arrays,
    c3d,
    edf,
    json_records,
    witmotion,
)
from sentient_bags.tables.table import Table
from sentient_bags.tables.text_table import TextTable
from sentient_core.errors import InputError
from sentient_core.files.source import Source, stem_and_suffix

DEVICE_SUFFIXES = (".c3d", ".cwa", ".gt3x", ".asc", ".edf", *archives.WORKBOOK_SUFFIXES)
GENERAL_SUFFIXES = (
    ".zip",
    ".bin",
    ".dat",
    ".log",
    ".json",
    ".jsonl",
    ".mat",
    ".h5",
    ".hdf5",
    ".npz",
)
"""Of files that may hold an export, but as often hold something else."""

# Formats that are not read: what each is, and what to export in its place.
UNREAD = {
    ".acq": ("a BIOPAC AcqKnowledge file", "save it as text from AcqKnowledge"),
    ".agd": ("an ActiGraph file of epoch counts", "use the .gt3x file, or export raw CSV"),
    ".anb": ("a Motion Analysis file of raw counts", "use the trial's .forces or .c3d file"),
    ".avro": ("an Avro file, as from Empatica", "convert it to CSV"),
    ".bdf": ("a BDF file", "convert it to EDF, as EDFbrowser can"),
    ".bsf": ("an AMTI NetForce file", "export it as text from NetForce"),
    ".cap": ("a PASCO Capstone or Cortex project", "export its data as CSV or .forces"),
    ".datx": ("an activPAL file", "export uncompressed acceleration from PALanalysis"),
    ".fit": ("a Garmin FIT file", "convert its accelerometer data with FitCSVTool"),
    ".hpf": ("a Delsys EMGworks file", "export it as CSV with the Delsys File Utility"),
    ".mtb": ("an Xsens MT binary log", "export it as ASCII from MT Manager"),
    ".mvn": ("an Xsens MVN recording", "export it as a workbook from MVN"),
    ".mvnx": ("an Xsens MVNX file", "export it as a workbook from MVN"),
    ".parquet": ("a Parquet file", "save the table as CSV"),
    ".pdf": ("a PDF report", "export the raw samples as CSV"),
    ".qtm": ("a Qualisys project", "export it as C3D, TSV or MAT from QTM"),
    ".shpf": ("a Delsys Trigno Discover file", "export it as CSV from Trigno Discover"),
    ".tak": ("an OptiTrack take", "export its devices as CSV or C3D from Motive"),
    ".tdms": ("a LabVIEW TDMS file", "save it as CSV or as a workbook"),
    ".trc": ("a file of marker tracks", "use the trial's .mot, .forces or .c3d file"),
    ".ulg": ("a PX4 log", "convert it with ulog2csv"),
    ".x1d": ("a Vicon raw capture", "export it as C3D or ASCII from Nexus"),
    ".xdf": ("a Lab Streaming Layer recording", "save the sensor's stream as CSV"),
    **dict.fromkeys((".7z", ".rar", ".tar", ".tgz"), ("an archive other than zip", "unpack it")),
    **dict.fromkeys((".db", ".sqlite"), ("a database", "export the samples as CSV")),
}


def members(source: Source) -> list[Source] | None:
    """The files in a zip or the sheets of a workbook; None for any other file."""
    suffix = stem_and_suffix(source.path)[1]
    if suffix in UNREAD:
        what, remedy = UNREAD[suffix]
        raise InputError(f"{source.path}: is {what}, which is not read; {remedy}")
    return archives.members(source)


def open_tables(source: Source, hints: Mapping[str, str], metadata: str = "") -> list[Table]:
    """The tables of a file that has no `members`: one, unless it holds arrays of several lengths.

    `metadata` is the text of a file that describes the whole export.
    """
    start, suffix = source.start(1024), stem_and_suffix(source.path)[1]
    if suffix == ".c3d":
        return [c3d.open_c3d(source, hints)]
    if suffix == ".edf":
        return edf.open_edf(source, hints)
    if table := actigraphy.open_logger(source, start, hints):
        return [table]
    if table := witmotion.open_witmotion(source, start, hints):
        return [table]
    if tables := arrays.open_arrays(source, start, hints):
        return tables
    if suffix in (".json", ".jsonl"):
        source = json_records.as_text(source)
    return [TextTable(source, hints, metadata)]
