"""Labels as annotation tools export them, and labels that miss their recording."""

import csv
import io
import json

import pytest

from sentient_bags.labels.coverage import check_labels_overlap
from sentient_bags.open_input import open_recording
from sentient_core.errors import InputError
from sentient_core.events import Label
from tests.tables.reading import nodding, table, write

TIMES, SI = nodding()
LABELS = [Label(0.5, 2.25, "walk"), Label(3, 4, "sit")]
REGIONS = [{"start": a, "end": b, "instant": False, "timeserieslabels": [x]} for a, b, x in LABELS]
FRAMES = [
    {"ranges": [{"start": 4 * a + 1, "end": 4 * b}], "timelinelabels": [x]} for a, b, x in LABELS
]
BORIS_EVENTS = (
    "0.500,a.mp4,No focal subject,walk,START\n2.250,a.mp4,No focal subject,walk,STOP\n"
    "3.000,a.mp4,No focal subject,sit,START\n4.000,a.mp4,No focal subject,sit,STOP\n"
)


def task(regions, number=1, **data):
    results = [{"type": "labels", "value": region} for region in regions]
    annotations = [{"was_cancelled": True, "result": results[:1]}, {"result": results}]
    return {"id": number, "annotations": annotations, "predictions": annotations, "data": data}


def as_csv(*rows):
    csv.writer(text := io.StringIO()).writerows(rows)
    return text.getvalue()


EXPORTS = {
    "BORIS aggregated.tsv": "Observation id\tSubject\tBehavior\tBehavior type\t"
    "Start (s)\tStop (s)\n"
    "one\tme\twalk\tSTATE\t0.500\t2.250\none\tme\tsit\tSTATE\t3.000\t4.000\n",
    "BORIS tabular.csv": "Time,Source,Subject,Behavior,Behavior type\n" + BORIS_EVENTS,
    "BORIS 7 tabular.csv": "Observation id,one,,,\n,,,,\nTime offset (s),0.0,,,\n"
    "Time,Media file path,Subject,Behavior,Status\n" + BORIS_EVENTS,
    "ELAN.txt": '"#file:///a.mp4 -- offset: 0, duration: 00:00:10.000 / 10.000 / 10000"\n'
    "moves\t\t00:00:00.500\t0.5\t00:00:02.250\t2.25\t00:00:01.750\t1.75\twalk\n"
    "moves\t\t00:00:03.000\t3.0\t00:00:04.000\t4.0\t00:00:01.000\t1.0\tsit\n",
    "ELAN in ms.csv": '"moves","P1",500,2250,"walk"\n"moves","P1",3000,4000,"sit"\n',
    "ELAN by tier.txt": "Begin Time - ss.msec\tEnd Time - ss.msec\tDuration - ss.msec\t"
    "moves\tFile\n"
    "0.5\t2.25\t1.75\twalk\ta.eaf\n3\t4\t1\tsit\ta.eaf\n",
    "ELAN.eaf": '<?xml version="1.0" encoding="UTF-8"?><ANNOTATION_DOCUMENT><TIME_ORDER>'
    + "".join(f'<TIME_SLOT TIME_SLOT_ID="t{x}" TIME_VALUE="{x}"/>' for x in (500, 2250, 3000, 4000))
    + '</TIME_ORDER><TIER TIER_ID="moves">'
    + "".join(
        f'<ANNOTATION><ALIGNABLE_ANNOTATION TIME_SLOT_REF1="t{1000 * a:g}" '
        f'TIME_SLOT_REF2="t{1000 * b:g}"><ANNOTATION_VALUE>{x}</ANNOTATION_VALUE>'
        "</ALIGNABLE_ANNOTATION></ANNOTATION>"
        for a, b, x in LABELS
    )
    + "</TIER></ANNOTATION_DOCUMENT>",
    "Label Studio.json": json.dumps([task(REGIONS)], indent=2),
    "Label Studio video.json": json.dumps([task(FRAMES, fps=4)]),
    "Label Studio min.json": json.dumps([{"csv": "/a.csv", "id": 1, "label": REGIONS}]),
    "Label Studio.csv": as_csv(("annotator", "id", "label"), (1, 1, json.dumps(REGIONS))),
    "a row of units.csv": "start,end,label\nms,ms,text\n500,2250,walk\n3000,4000,sit\n",
    "another order.csv": "label,start,end,note\nwalk,0.5,2.25,\nsit,3,4,\n",
}


def labelled(folder, text, suffix="csv"):
    write(folder / "waist.csv", table("time,ax,ay,az", TIMES, SI[:, :3]))
    return open_recording(write(folder / f"labels.{suffix}", text).parent)


@pytest.mark.parametrize("name", EXPORTS)
def test_an_export_gives_its_labels(tmp_path, caplog, name):
    recording = labelled(tmp_path, EXPORTS[name], name.rpartition(".")[2])
    check_labels_overlap(recording)
    assert recording.labels == LABELS and not caplog.text


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("start,end,label\nframe,frame,\n1,2,sit\n", "line 2: 'frame,frame,' .* row of units"),
        (EXPORTS["BORIS aggregated.tsv"] + "two\tme\tsit\tSTATE\t1\t2\n", "several observations"),
        (EXPORTS["BORIS tabular.csv"] + "5.0,a.mp4,me,lie,START\n", "line 6: 'lie' has no STOP"),
        (json.dumps([task(REGIONS), task(REGIONS, 2)]), "several tasks"),
        (json.dumps([task(FRAMES)]), "states no frame rate"),
        ("start,end,label\n3600.5,3602,walk\n", "no label lies within.*0 to 9.99 s.*same clock"),
        ("start,end,label\n0,2250,walk\n3000,9000,sit\n", r"no label but the first.*start \(ms\)"),
    ],
)
def test_labels_that_would_mislead_are_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        check_labels_overlap(labelled(tmp_path, text))


def test_labels_beyond_the_end_are_counted(tmp_path, caplog):
    check_labels_overlap(labelled(tmp_path, "start,end,label\n0,1e6,day\n3,4,sit\n50,60,walk\n"))
    assert "1 of its 3 labels lie outside" in caplog.text
