import re
from datetime import date
from html.parser import HTMLParser

import numpy as np
import pytest

from fusion.days.history import read_history
from fusion.relations.summary import clinical_summary
from fusion.repository.store import Repository
from sentient_bringup.input_options import InputOptions
from sentient_core.events import Event, Label
from sentient_core.protocols.alarms import Alarm
from sentient_room.commands.report import report
from sentient_room.simulated_week import write_simulated_week
from sentient_viz.chart import Chart
from sentient_viz.report.page import render
from sentient_viz.report.report_data import ReportData
from tests.graph.rig import jumping, write_floor

NOW = 1.8e9  # Friday 15 January 2027, 08:00 UTC
WEEK_NOTES = (
    *("Fall", "Time to rise has gone up"),
    *("Wearable off the body", "The room stopped and restarted"),
)
NASTY = '"><script>alert(1)</script><img src=x onerror=alert(1)>{{ 7*7 }}'


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.attributes, self.text = set(), set(), ""
        self.links = []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes.update(name for name, _ in attributes)
        self.links += [value for name, value in attributes if name == "href"]

    def handle_data(self, data):
        self.text += data


def test_users_text_stays_text_and_the_page_needs_no_network(tmp_path):
    events = [
        Event(source, NASTY, 0, 60, attributes={NASTY: NASTY}, person=NASTY)
        for source in ("room", "body", "glasses", NASTY)
    ]
    with Repository(tmp_path / "m.db", writable=True) as repository:
        run = repository.begin_run(NASTY)
        repository.put_many([event.shifted(NOW) for event in events], run)
        repository.put_record(Alarm("a", NASTY, NOW, NOW, text=NASTY, by=NASTY), run)
    run = ReportData(events, note=NASTY, labels=[Label(0, 1, NASTY)])
    page = Page(render(NASTY, history=read_history(tmp_path / "m.db"), run=run))
    assert not page.tags & {"script", "img", "link", "iframe"}
    assert not page.attributes & {"src", "onerror"} and f"Alarm: {NASTY}" in page.text
    assert all(link.startswith("#") for link in page.links)
    assert page.text.count(NASTY) > 5


def test_a_recording_and_its_repository_both_show_the_jump(sentient, tmp_path):
    table = write_floor(tmp_path / "a <b>.csv", jumping())
    sentient("analyse", "floor", table, "--repository", "m.db")
    for source, out in ((table, "a.html"), ("m.db", "b.html")):
        sentient("report", source, "--out", out)
        text = Page((tmp_path / out).read_text()).text
        assert "a <b>.csv" in text and "flight" in text and "drop land" in text
        assert re.search(r"Jump, 3\d\.\d cm high", text)
    assert "already exists" in sentient("report", table, "--out", "a.html", status=2).stderr


def test_a_quiet_recording_has_its_whole_length_and_names_what_did_not_run(tmp_path):
    times = np.arange(0, 157, 0.02)
    still = np.random.default_rng(0).normal((0, 0, 9.81), 0.02, (len(times), 3))
    (ride := tmp_path / "ride").mkdir()
    for foot in ("left_foot", "right_foot"):
        table = np.column_stack([times, still])
        np.savetxt(ride / f"{foot}.csv", table, "%.3f", ",", header="time,ax,ay,az", comments="")
    report(ride, InputOptions(), (), (None, None), tmp_path / "r.html", False)
    text = Page((tmp_path / "r.html").read_text()).text
    assert "recorded157 s" in text and "No movement was found by gait" in text
    assert re.search("Not running.*floor, body", text)


def test_there_is_one_time_to_rise():
    rises = [
        Event("floor", "rise", 0, 2.55, 1, {"duration": 2.55}),
        Event("room", "stand_up", 1, 2),
    ]
    rises.append(Event("floor", "rise", 5, 9, 1, {"duration": 4.0}))  # from lying
    words, force = {("floor", "rise"): "stand_up"}, np.array([(0, 700), (3, 700)])
    run = ReportData(rises, force=force, floor=clinical_summary(rises), words=words)
    text = Page(render("", run=run)).text
    assert re.findall(r"(?i)time to rise([\d.]+ s)", text) == ["2.55 s"] * 2


@pytest.mark.parametrize("seed", range(3))
def test_a_week_shows_its_fall_restart_night_off_and_slowing_rise(tmp_path, seed):
    write_simulated_week(tmp_path / "m.db", NOW + seed * 7 * 3600, seed, "UTC")

    def text(*days, **options):
        report(tmp_path / "m.db", InputOptions(**options), (), days, tmp_path / "r.html", True)
        return Page((tmp_path / "r.html").read_text()).text

    summary = text(None, None).partition("What stands out")[2].partition("Day by day")[0]
    assert re.findall(r"^\s*([A-Z][\w ]+)$", summary, re.MULTILINE) == [*WEEK_NOTES]
    assert "Lay for 14 min" in summary and "acknowledged by a carer" in summary
    part = text(date(2027, 1, 9), date(2027, 1, 9))
    assert "simulated" in part and "Saturday 9 January 2027" in part and "14:06 to 14:42" in part
    assert "Friday" not in part and "Lay for" not in part
    assert "has nobody called 'other'" in text(None, None, person="other")


def test_a_long_trace_is_thinned_but_keeps_its_peak():
    values = np.zeros(1_000_000)
    values[123_457] = 10
    chart = Chart.of("", (0, 1), (0, 10), 100)
    chart.line(np.linspace(0, 1, len(values)), values)
    rows = [float(y) for y in re.findall(r" ([\d.]+)", chart.lines[0][0])]
    assert len(rows) <= 2002 and min(rows) == chart.y(10)
