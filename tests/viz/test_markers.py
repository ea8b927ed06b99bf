import pytest
from geometry_msgs.msg import Point
from sentient_msgs.msg import HullFrame, HullPeople, HullPerson

from sentient_bringup.followers.rviz_view import rviz_view_node
from sentient_bringup.pipeline import play_offline
from sentient_bringup.room import Room
from sentient_bringup.simulation import simulate_floor
from sentient_bringup.systems import system_named
from sentient_core.offline import OfflineGraph, Record
from sentient_core.stamps import header


def test_the_loaded_tile_is_shaded_under_the_arrow_and_the_body_has_a_frame():
    recording, room = simulate_floor(1, 1.5)
    view = rviz_view_node(room, ["floor/state", "floor/events"], "floor/events")
    drawn, frames = [], []
    listeners = {"room/markers": drawn.append, "tf": frames.append}
    play_offline([*system_named("floor").nodes(room), view], recording, listeners)

    markers = {marker.ns: marker for marker in drawn[-1].markers}
    foot, tip = markers["forces"].points
    tiles = markers["tiles"]
    reddest, _ = max(zip(tiles.points, tiles.colors, strict=True), key=lambda tile: tile[1].r)
    assert (reddest.x, reddest.y) == pytest.approx((foot.x, foot.y), abs=0.6)
    assert 0.4 < tip.z < 1.2  # a body's weight, at a metre a kilonewton
    body, person = frames[-1].transforms
    assert person.child_frame_id == "person_resident"
    assert (body.child_frame_id, body.transform.translation.x) == ("body_resident", foot.x)


def test_everyone_whom_the_cameras_track_is_drawn_with_their_id():
    people = [
        HullPerson(id=n, centroid=Point(x=x, z=0.9), head=Point(x=x, z=1.6), top=1.7)
        for n, x in ((2, -1.0), (5, 1.0))
    ]
    frame = HullFrame(header=header(1), centroid=people[0].centroid, head=people[0].head)
    graph, drawn = OfflineGraph([rviz_view_node(Room(), ["hull/frames", "hull/people"], "")]), []
    graph.listen("room/markers", drawn.append)
    tracks = HullPeople(header=header(1), people=people, primary=2)
    graph.run([Record(1, "hull/people", tracks), Record(1, "hull/frames", frame)])

    def places(group):
        return [(m.text, m.pose.position.x) for m in drawn[-1].markers if m.ns == group]

    assert places("ids") == [("2", -1), ("5", 1)]
    assert places("tracks") == places("heads") == [("", -1), ("", 1)]


def test_a_room_with_a_frame_of_its_own_hangs_from_its_parent():
    room = Room(frame={"name": "bedroom", "parent": "map", "position": (4, 1, 0)})
    graph, fixed, moving = OfflineGraph([rviz_view_node(room, ["hull/frames"], "")]), [], []
    graph.listen("tf_static", fixed.append)
    graph.listen("tf", moving.append)
    graph.run([Record(1, "hull/frames", HullFrame(header=header(1)))])
    (link,) = fixed[-1].transforms
    assert (link.header.frame_id, link.child_frame_id) == ("map", "bedroom")
    assert link.transform.translation.x == 4
    assert {frame.header.frame_id for frame in moving[-1].transforms} == {"bedroom"}
