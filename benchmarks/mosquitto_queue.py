"""What a full queue costs Mosquitto with the shipped configuration: its memory, its file, and the pause of a save."""

import signal
import socket
import tempfile
import time
from pathlib import Path

import psutil

from benchmarks.traffic import CONNECT, publish_frame, sender
from tests.support.mosquitto import Mosquitto

SHIPPED = Path(__file__).parents[1] / "deploy" / "mosquitto" / "mosquitto.conf"
PACKET_BYTES = 330  # a quarter second of three axes, in the binary form
AWAY = b"\x10\x0d\0\4MQTT\4\0\0\0\0\1g" + b"\x82\x06\0\1\0\1#\1"  # a lasting session that subscribes to everything
PING = b"\xc0\0"


def main():
    limits = [line for line in SHIPPED.read_text().splitlines() if line.startswith("max_queued")]
    count = int(limits[0].split()[1])
    with (
        tempfile.TemporaryDirectory() as folder,
        Mosquitto(Path(folder), persistent=True, extra="\n".join([*limits, "autosave_interval 0"])) as mosquitto,
    ):
        address = mosquitto.broker.host, mosquitto.port
        with socket.create_connection(address) as gateway:
            gateway.sendall(AWAY)
            gateway.recv(9, socket.MSG_WAITALL)
        (process,) = psutil.Process().children()
        with sender(mosquitto.broker) as send:
            for number in range(count):
                send(publish_frame("river", "cap", bytes(PACKET_BYTES), number))
            while process.cpu_percent(1):
                pass
        with socket.create_connection(address) as node:
            node.sendall(CONNECT)
            node.recv(4)
            process.send_signal(signal.SIGUSR1)
            pause_s, end_s = 0.0, time.monotonic() + 5
            while (asked_s := time.monotonic()) < end_s:
                node.sendall(PING)
                node.recv(2)
                pause_s = max(pause_s, time.monotonic() - asked_s)
                time.sleep(0.01)
        saved_mb = next(Path(folder).rglob("mosquitto.db")).stat().st_size / 1e6
        print(
            f"{count} packets: {process.memory_info().rss / 1e6:.0f} MB, a file of {saved_mb:.0f} MB, {pause_s:.2f} s"
        )


if __name__ == "__main__":
    main()
