"""The simulated bridge whose history is in the frozen data folder, and a gateway and a driver for it."""

import json
import subprocess
from contextlib import contextmanager

import numpy as np

import spanwatch
from spanwatch_sim.happenings import Damage, Earthquake
from spanwatch_sim.recording import simulate
from tests.compat.commands import COMMAND
from tests.compat.frozen import FOLDER
from tests.support.gateway import Served
from tests.support.receiver import SECRET

SITE_ID = "river-bridge"
SITE_FILE = FOLDER / "site.toml"
RECORD_S = 38
_QUAKE_AT_S, _PEAK_AT_S = 4, 8
_COUNTS_PER_M_S2 = 4096  # coarse samples compress well, and these are exact in float32


def shake(start_s, pga_m_s2, *, lost=(), loses=()):
    """One earthquake. The parts in `lost` are 30% softer from the start, and those in `loses` from its peak."""
    damage = [Damage(part=part, at_s=0, share=0.3) for part in lost]
    damage += [Damage(part=part, at_s=_PEAK_AT_S, share=0.3) for part in loses]
    quake = Earthquake(at_s=_QUAKE_AT_S, pga_m_s2=pga_m_s2, strong_s=4, coda_s=6)
    site = spanwatch.load_site(SITE_FILE)
    return simulate(site, [quake], damage=damage, duration_s=RECORD_S, noise_m_s2=3e-4, start_s=start_s)


def packets(recording):
    """Pairs of a node and its JSON packet, with the transverse axis alone."""
    return [
        (block.node_id, packet(block.boot, block.seq, block.start_s, block.axes_m_s2["y"]))
        for block in recording.blocks()
    ]


def packet(boot, seq, start_s, y_m_s2):
    y_m_s2 = np.round(y_m_s2 * _COUNTS_PER_M_S2) / _COUNTS_PER_M_S2
    return json.dumps({"boot": boot, "seq": seq, "time": start_s, "rate_hz": 100, "units": "m/s2", "y": list(y_m_s2)})


def hook_environment(receiver):
    """The address is in a variable, so the receiver keeps its name whatever its port."""
    return {"HOOK_URL": receiver.url, "HOOK_SECRET": SECRET}


@contextmanager
def serving(folder, receiver, *options, site_file=SITE_FILE):
    """A healthy gateway on the folder's `data`, which never finds a waveform too old to keep."""
    sites, environment = {SITE_ID: site_file.read_text()}, hook_environment(receiver)
    with Served(folder, "--keep-days", "36500", *options, sites=sites, environment=environment) as gateway:
        gateway.wait_until_healthy()
        yield gateway


@contextmanager
def driving(folder, broker_port, listen_port):
    """The footing's driver, on the folder's `spool`."""
    options = ["--site", SITE_ID, "--node", "footing", "--spool", "spool", "--listen", f"127.0.0.1:{listen_port}"]
    command = [*COMMAND, "driver", "shake", *options, "--broker", f"mqtt://127.0.0.1:{broker_port}"]
    with subprocess.Popen(command, cwd=folder) as driver:
        try:
            yield
        finally:
            driver.terminate()
