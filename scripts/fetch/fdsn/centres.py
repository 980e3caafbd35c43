"""The providers of one config key, and the connection to each centre that they lead to."""

from collections.abc import Sequence
from dataclasses import replace

from scripts.config.buckets import is_bucket
from scripts.config.providers import identity, is_router, provider_list
from scripts.fetch.fdsn.credentials import Credentials
from scripts.fetch.fdsn.retries import RetryPolicy
from scripts.fetch.fdsn.service import Service
from scripts.fetch.s3.bucket import Bucket


class Centres:
    """`name` is station or dataselect. If there are `several`, a job outlives any one's failure."""

    def __init__(
        self,
        name: str,
        value: str | Sequence[str],
        policy: RetryPolicy,
        credentials: Credentials | None = None,
        s3_endpoint: str | None = None,
    ) -> None:
        self.providers = provider_list(value)
        routed = any(map(is_router, self.providers))
        self.several = routed or len(self.providers) > 1
        self._name, self._policy = name, policy
        self._buckets = {
            provider: Bucket(provider, s3_endpoint, policy, self.several)
            for provider in filter(is_bucket, self.providers)
        }
        several_logins = routed or len(self.providers) - len(self._buckets) > 1
        self._credentials = credentials and replace(credentials, several=several_logins)
        self._services: dict[str, Service] = {}

    @property
    def failures(self) -> list[str]:
        servers = [*self._services.values(), *self._buckets.values()]
        return [server.failure for server in servers if server.failure]

    def service(self, address: str) -> Service:
        """One for each centre, however it is spelt, so that its requests stay spaced."""
        credentials = None if is_router(address) else self._credentials
        service = Service(self._name, address, self._policy, credentials, self.several)
        return self._services.setdefault(identity(address), service)

    def source(self, address: str) -> Service | Bucket:
        return self._buckets.get(address) or self.service(address)
