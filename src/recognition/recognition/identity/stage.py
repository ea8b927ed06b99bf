"""The node that says who each tracked person is."""

import math

import numpy as np
from sentient_msgs.msg import Identities, Samples

from recognition.identity.roles import RoleAssigner
from sentient_core.protocols.tracks import IDENTITIES_TOPIC, Role, TrackListener, Tracks
from sentient_core.qos import Qos
from sentient_core.samples import to_block
from sentient_core.settings import Settings
from sentient_core.stage import Stage
from sentient_core.stamps import header
from sentient_core.wearables import ACCELERATION, samples_topic

REPEAT_SECONDS = 1.0


class PersonIdentifierParameters(Settings):
    """The identifier's parameters."""

    sensor: str = ""
    """The wearable to compare with the tracks, such as `waist`. Without one, whoever was alone
    in the room is the resident."""


class PersonIdentifier(Stage[PersonIdentifierParameters]):
    """Tells which of the tracked people is the resident, and which are visitors."""

    def connect(self) -> None:
        """Subscribe to the tracks, and to the wearable if there is one."""
        self._listener = TrackListener(self.host, self._on_tracks)
        if self.parameters.sensor:
            topic = samples_topic(self.parameters.sensor)
            self.host.subscribe(topic, Samples, self._on_samples, Qos.SENSOR, optional=True)
        self._identities = self.host.publisher(IDENTITIES_TOPIC, Identities)

    def start(self) -> None:
        """Begin with nobody known."""
        self._listener.reset()
        self._assigner = RoleAssigner()
        self._sent: dict[int, Role] = {}
        self._sent_at = -math.inf

    def _on_samples(self, message: Samples) -> None:
        block = to_block(message)
        if set(ACCELERATION) <= set(block.channels):
            self._assigner.agreement.add_samples(block.times, block.columns(ACCELERATION))

    def _on_tracks(self, time: float, tracks: Tracks) -> None:
        if self.parameters.sensor:
            places = {key: person.centroid for key, person in tracks.items()}
            centroids = {key: np.array([p.x, p.y, p.z]) for key, p in places.items()}
            self._assigner.agreement.add_tracks(time, centroids)
        roles = self._assigner.update(time, tracks.keys())
        if roles == self._sent and time < self._sent_at + REPEAT_SECONDS:
            return
        self._sent, self._sent_at = roles, time
        message = Identities(
            header=header(time),
            resident=next((key for key, role in roles.items() if role == "resident"), 0),
            visitors=[key for key, role in roles.items() if role == "visitor"],
            unclear=[key for key, role in roles.items() if role == "unclear"],
        )
        self._identities.publish(message)
