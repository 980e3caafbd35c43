"""One S3 bucket, read anonymously. botocore is an extra, and is imported only when it is used."""

import os
import shutil
from collections.abc import Callable
from fnmatch import fnmatchcase
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

from corecoda import __version__
from corecoda.errors import ConfigError
from scripts.config.buckets import WILDCARD, bucket_url, split_bucket
from scripts.fetch.fdsn.retries import (
    CONNECT_TIMEOUT_S,
    Passing,
    RetryPolicy,
    Server,
    ServiceError,
    root_cause,
)

T = TypeVar("T")


class Denied(ServiceError):
    """The key is not public. A bucket that cannot be listed says so of absent keys too."""


def anonymous_client(endpoint: str | None, timeout_s: float) -> Any:
    """It signs nothing, and looks up no credentials, no AWS profile and no instance metadata."""
    import botocore.config
    import botocore.session

    unread = (None, None, os.devnull, None)
    variables = {"profile": (None,) * 4, "config_file": unread, "credentials_file": unread}
    config = botocore.config.Config(
        signature_version=botocore.UNSIGNED,
        defaults_mode="legacy",  # "auto" would ask the instance for its region
        ignore_configured_endpoint_urls=True,
        region_name="us-east-1",  # Amazon redirects to the bucket's own
        connect_timeout=min(CONNECT_TIMEOUT_S, timeout_s),
        read_timeout=timeout_s,
        retries={"total_max_attempts": 1},  # its retries would not cover the body
        user_agent_extra=f"corecoda/{__version__}",
    )
    session = botocore.session.Session(variables)
    return session.create_client("s3", endpoint_url=endpoint, config=config)


class Bucket(Server):
    """`endpoint` is None for Amazon's. A bucket of the same name elsewhere is another provider."""

    has_login = False

    def __init__(
        self, provider: str, endpoint: str | None, policy: RetryPolicy, optional: bool = False
    ) -> None:
        place = f" at {endpoint.rstrip('/')}" if endpoint else ""
        super().__init__("s3", bucket_url(provider) + place, policy, optional)
        self._bucket, self.pattern = split_bucket(provider)
        self.url, self._endpoint = f"s3://{self._bucket}{place}", endpoint

    def __str__(self) -> str:
        return f"waveforms.source: the archive {self.url}"

    def keys(self, pattern: str) -> list[str]:
        """The keys that a pattern could mean. One with no wildcard need not exist."""
        prefix = WILDCARD.split(pattern)[0]
        if prefix == pattern:
            return [pattern]
        if "/" in pattern[len(prefix) :]:
            raise ConfigError(
                f"{self} would have to be searched for {pattern}; name the networks and channels "
                "in full, in the station list or in stations.networks and stations.channels"
            )

        def listed() -> list[str]:
            lister = self._client.get_paginator("list_objects_v2")
            pages = lister.paginate(Bucket=self._bucket, Prefix=prefix)
            return [item["Key"] for page in pages for item in page.get("Contents", ())]

        return [key for key in self._ask(listed, prefix) or () if fnmatchcase(key, pattern)]

    def save(self, key: str, path: Path) -> bool:
        """Write the object to `path`, and say whether there is one."""

        def saved() -> bool:
            body = self._client.get_object(Bucket=self._bucket, Key=key)["Body"]
            with path.open("wb") as stream:
                shutil.copyfileobj(body, stream)
            return True

        return bool(self._ask(saved, key))

    def size_bytes(self, key: str) -> int:
        """0 if there is no such object. A HEAD request could not tell that from no such bucket."""

        def size() -> int:
            answer = self._client.get_object(Bucket=self._bucket, Key=key, Range="bytes=0-0")
            answer["Body"].close()
            return int(answer.get("ContentRange", "").rpartition("/")[2] or answer["ContentLength"])

        return self._ask(size, key) or 0

    @cached_property
    def _client(self) -> Any:
        return anonymous_client(self._endpoint, self.policy.timeout_s)

    def _ask(self, request: Callable[[], T], key: str) -> T | None:
        return self.retried(lambda: self._try(request, key))

    def _try(self, request: Callable[[], T], key: str) -> T | None:
        from botocore import exceptions, parsers
        from urllib3.exceptions import HTTPError

        try:
            return request()
        except exceptions.ClientError as error:
            status = error.response["ResponseMetadata"]["HTTPStatusCode"]
            code = error.response.get("Error", {}).get("Code", "")
            if code in ("NoSuchKey", "InvalidRange"):  # the second is an empty object's
                return None
            if status in (408, 429) or status >= 500:
                raise Passing(f"answered {status} {code}") from None
            kind = Denied if status == 403 else ServiceError
            raise kind(f"{self} answered {status} {code} for {key}; check that key") from None
        except exceptions.ConnectionError as error:
            raise Passing(f"cannot be reached ({root_cause(error)})", absent=True) from None
        except (exceptions.BotoCoreError, parsers.ResponseParserError, HTTPError) as error:
            raise Passing(f"gave no whole answer ({root_cause(error)[:200]})") from None
