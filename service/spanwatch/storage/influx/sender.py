"""Moves one spool's records to one bucket."""

from collections.abc import Callable

from spanwatch.storage.influx.disk_queue import DiskQueue
from spanwatch.storage.influx.server import InfluxClient, WriteError

_MAX_BATCH_POINTS = 40_000  # with the longest ids, under the 10 MB that InfluxDB 3 takes in a request


class Sender:
    """The step that writes batches from one disk queue to one InfluxDB bucket."""

    def __init__(self, spool: DiskQueue, server: InfluxClient, bucket: str, to_lines: Callable[[bytes], bytes]) -> None:
        self.refused = 0
        self._spool, self._server, self._bucket, self._to_lines = spool, server, bucket, to_lines
        self._batch_points = _MAX_BATCH_POINTS

    def send_batch(self) -> bool:
        """False if there was nothing to send. Raises WriteError if it is to be tried again later.

        A batch that is refused as a whole is halved, so that bad points take only their own record with them.
        """
        batch = self._spool.oldest(self._batch_points)
        if batch is None:
            return False
        try:
            refused = self._server.write(self._bucket, b"".join(map(self._to_lines, batch.payloads)))
        except WriteError as error:
            if len(batch.payloads) > 1 and (error.is_too_large or error.blames_points):
                self._batch_points = batch.points // 2
                return True
            if not error.blames_points:
                raise
            refused = batch.points
        else:
            self._batch_points = min(self._batch_points * 9 // 8 + 1, _MAX_BATCH_POINTS)
        refused = min(refused, batch.points)
        self.refused += refused
        self._spool.settle(batch, refused)
        return True
