"""Buckets on moto's S3 server, on loopback. They have the open archives' layouts only."""

import uuid
from collections import defaultdict
from datetime import UTC, datetime

from scripts.config.buckets import split_bucket
from scripts.fetch.s3.bucket import anonymous_client

# Written out, so that the tests do not file their records by the code that looks for them.
KEYS = {
    "EARTHSCOPE-S3": lambda n, s, _, __, t: f"miniseed/{n}/{t:%Y/%j}/{s}.{n}.{t:%Y.%j}",
    "SCEDC-S3": lambda n, s, loc, c, t: (
        f"continuous_waveforms/{t:%Y/%Y_%j}/{n}{s:_<5}{c}{loc:_<3}{t:%Y%j}.ms"
    ),
    "NCEDC-S3": lambda n, s, loc, c, t: (
        f"continuous_waveforms/{n}/{t:%Y/%Y.%j}/{s}.{n}.{c}.{loc}.D.{t:%Y.%j}"
    ),
}


class Archive:
    """A centre's records as day files, each record under the day on which it starts."""

    def __init__(self, endpoint, layout, records):
        self._client, self._name = anonymous_client(endpoint, 10), f"test-{uuid.uuid4().hex[:8]}"
        self.source, self.files = f"s3://{self._name}/{split_bucket(layout)[1]}", defaultdict(bytes)
        for code, own in records.items():
            for start_s, _, raw in own:
                date = datetime.fromtimestamp(start_s, UTC)
                self.files[KEYS[layout](*code.split("."), date)] += raw
        self._client.create_bucket(Bucket=self._name, ACL="public-read")
        for key, body in self.files.items():
            self.put(key, body)

    def put(self, key, body, acl="public-read"):
        self._client.put_object(Bucket=self._name, Key=key, Body=body, ACL=acl)
