"""The logins of the data centre on loopback: passwords, EIDA tokens and bearer tokens.

They follow SeisComP's fdsnws. Every refusal echoes the login, as a careless service might.
"""

import base64
import hashlib
import json
import re
import threading

TOKEN = (
    "-----BEGIN PGP SIGNED MESSAGE-----\nHash: SHA256\n\n"
    '{"mail": "ada@example.org", "valid_until": "2999-01-01T00:00:00Z"}\n'
    "-----BEGIN PGP SIGNATURE-----\n\nc2lnbmF0dXJlLWZvci10ZXN0cw\n-----END PGP SIGNATURE-----\n"
)
PASSWORD = ("ada@example.org", "open-sesame")


def bearer_token(number=0, issuer="https://login.example.org/"):
    """A JSON Web Token, with a signature that nobody checks."""
    claims = {"iss": issuer, "aud": "fdsn", "sub": "ada", "azp": "test", "jti": str(number)}
    claims |= {"iat": 1_700_000_000, "exp": 4_000_000_000}
    header = json.dumps({"alg": "RS256"}).encode()
    parts = header, json.dumps(claims).encode(), hashlib.sha256(b"%d" % number).digest()
    return ".".join(base64.urlsafe_b64encode(part).decode().rstrip("=") for part in parts)


class Gate:
    """It is open until it is given a `password`, an `eida_token` or a `bearer` token.

    Each password that it gives for the EIDA token lasts for `password_uses` answers, and it gives
    `exchanges` of them. Each bearer token lasts for `bearer_uses` answers, and the next is then
    passed to `on_expiry`. `refusals` counts all but the challenges that start a Digest login.
    """

    def __init__(self):
        self.password = self.eida_token = self.bearer = None
        self.password_uses = self.bearer_uses = self.exchanges = 999
        self.anonymous_status, self.expired_status = 401, 401
        self.on_expiry = lambda token: None
        self.tokens_seen, self.passwords_given, self.expired = [], [], []
        self.refusals = 0
        self._uses, self._lock = 0, threading.Lock()

    def refusal(self, path, header):
        """The status, body and headers with which a query is refused, or None."""
        with self._lock:
            if not (self.password or self.eida_token or self.bearer):
                return None
            if path.endswith("queryauth"):
                return self._check_digest(path, header)
            if self.bearer and header == f"Bearer {self.bearer}":
                return self._use_bearer()
            self.refusals += 1
            if header:
                return (
                    self.expired_status,
                    f"Invalid token {header[7:60]}... in {header}".encode(),
                    {},
                )
            return self.anonymous_status, b"Login required", {}

    def exchange(self, token):
        """The status and body that answer an EIDA token."""
        with self._lock:
            if token != self.eida_token:
                return 400, f"Error 400: token has invalid signature\n{token}".encode()
            if len(self.passwords_given) >= self.exchanges:
                return 400, f"Error 400: token is expired\n{token}".encode()
            if not self.password:
                self.password = "dXNlci1pZA==", f"cGFzc3dvcmQ-{len(self.passwords_given)}"
                self.passwords_given.append(self.password)
                self._uses = 0
            return 200, ":".join(self.password).encode()

    def _use_bearer(self):
        self._uses += 1
        if self._uses >= self.bearer_uses:
            self.expired.append(self.bearer)
            self.bearer, self._uses = bearer_token(len(self.expired)), 0
            self.on_expiry(self.bearer)

    def _check_digest(self, path, header):
        user, password = self.password or ("nobody", "")
        given = dict(re.findall(r'(\w+)="([^"]*)"', header))
        if given.get("response") == _md5(_md5(user, "FDSN", password), "n", _md5("POST", path)):
            self._uses += 1
            if self._uses >= self.password_uses:
                self.password = None
            return None
        self.refusals += bool(header)
        said = f"{given.get('username')} is refused\n{header}".encode()
        return 401, said, {"WWW_Authenticate": 'Digest realm="FDSN", nonce="n"'}


def _md5(*parts):
    return hashlib.md5(":".join(parts).encode()).hexdigest()
