"""Installs a real Home Assistant in a folder, with micromamba and uv, and configures it."""

import json
import os
import subprocess

VERSION = "2026.2.3"
# What its default components import, which it would otherwise install as it starts.
PACKAGES = (
    *("home-assistant-frontend", "home-assistant-intents", "hassil", "paho-mqtt", "SQLAlchemy"),
    *("fnv-hash-fast", "psutil-home-assistant", "numpy", "av", "PyTurboJPEG", "ha-ffmpeg"),
    *("mutagen", "pymicro-vad", "pyspeex-noise"),
)
# Without a login, a component of our own notes each state, and presses buttons when asked to.
PROBE = """
import json

async def async_setup(hass, _config):
    from homeassistant.components import mqtt

    log = open(hass.config.path("states.jsonl"), "a", buffering=1)

    async def note(event):
        if state := event.data["new_state"]:
            print(json.dumps([state.entity_id, state.state, dict(state.attributes)]), file=log)

    async def press(message):
        await hass.services.async_call("button", "press", {"entity_id": message.payload})

    hass.bus.async_listen("state_changed", note)
    await mqtt.async_wait_for_mqtt_client(hass)
    await mqtt.async_subscribe(hass, "probe/press", press)
    return True
"""


def install(folder):
    """The path of `hass`."""
    if (hass := folder / "bin/hass").exists() and (folder / "complete").exists():
        return hass
    create = ["micromamba", "create", "-qy", "-p", folder, "-c", "conda-forge", "python=3.13", "uv"]
    if not (folder / "bin/uv").exists():
        subprocess.run(create, check=True)
    environment = dict(os.environ)
    if index := os.environ.get("PIP_INDEX_URL"):
        environment.setdefault("UV_DEFAULT_INDEX", index)
    pip = [folder / "bin/uv", "pip", "install", "-q", "--python", folder / "bin/python"]
    wanted = f"homeassistant=={VERSION}"
    subprocess.run([*pip, "--no-deps", wanted], check=True, env=environment)
    constraints = folder / "lib/python3.13/site-packages/homeassistant/package_constraints.txt"
    subprocess.run([*pip, "-c", constraints, wanted, *PACKAGES], check=True, env=environment)
    (folder / "complete").touch()
    return hass


def configure(folder, broker, port):
    """A configuration that discovers nothing, and knows one broker."""
    probe = folder / "custom_components/probe"
    probe.mkdir(parents=True)
    (probe / "__init__.py").write_text(PROBE)
    manifest = {"domain": "probe", "name": "Probe", "version": "1.0", "dependencies": ["mqtt"]}
    (probe / "manifest.json").write_text(json.dumps(manifest))
    http = f"http: {{server_host: 127.0.0.1, server_port: {port}}}"
    (folder / "configuration.yaml").write_text(f"{http}\nwebhook:\nprobe:\n")
    login = {"username": "room", "password": broker.PASSWORD}
    entry = {
        "entry_id": "broker",
        "version": 1,
        "domain": "mqtt",
        "title": "Broker",
        "source": "user",
        "data": {"broker": "127.0.0.1", "port": broker.port, **login},
    }
    stored = {"version": 1, "key": "core.config_entries", "data": {"entries": [entry]}}
    (folder / ".storage").mkdir()
    (folder / ".storage/core.config_entries").write_text(json.dumps(stored))
    (folder / "states.jsonl").touch()
