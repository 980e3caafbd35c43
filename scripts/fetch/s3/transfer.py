"""How much is read from a bucket. Day files come whole, so it is more than is kept."""

import json
import random
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from scripts.config.buckets import day_key, is_bucket
from scripts.config.providers import provider_list
from scripts.fetch.fdsn.estimate import gigabytes, plan_path, request_path
from scripts.fetch.fdsn.request import read_request
from scripts.fetch.fdsn.retries import RetryPolicy
from scripts.fetch.plan import read_plan
from scripts.fetch.s3.bucket import Bucket, Denied
from scripts.fetch.s3.days import days_s

SAMPLED_FILES = 100


def describe_transfers(
    estimate: Path, waveforms: Mapping[str, Any], policy: RetryPolicy
) -> Iterator[str]:
    """A line for each bucket in the config's block `waveforms`, from a sample of its files."""
    for provider in filter(is_bucket, provider_list(waveforms["source"])):
        bucket = Bucket(provider, waveforms["s3_endpoint"], policy)
        keys = list(_first_choices(estimate, bucket.pattern))
        sample = random.Random(0).sample(keys, min(len(keys), SAMPLED_FILES))
        sizes_bytes = [_size_bytes(bucket, key) for key in sample]
        total = gigabytes(sum(sizes_bytes) * len(keys) / max(len(sample), 1))
        yield (
            f"{bucket.url}: about {total} is read to cut those windows out of {len(keys):,} day "
            f"files. Of {len(sample)} that were looked up, {sum(map(bool, sizes_bytes))} are there."
        )


def _first_choices(estimate: Path, pattern: str) -> Iterator[str]:
    for event in json.loads(estimate.read_text(encoding="utf-8")):
        days = days_s(read_plan(plan_path(estimate, event)).span_s)
        firsts = read_request(request_path(estimate, event)).first_choices()
        yield from sorted({day_key(pattern, code, day) for code in firsts for day in days})


def _size_bytes(bucket: Bucket, pattern: str) -> int:
    with suppress(Denied):
        return sum(map(bucket.size_bytes, bucket.keys(pattern)))
    return 0
