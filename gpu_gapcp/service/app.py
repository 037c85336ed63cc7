"""The routes of vroom-express and of the openrouteservice client, as an ASGI application."""

import asyncio
import hmac
import re
import time
from collections.abc import Sequence
from contextlib import suppress
from http import HTTPStatus

from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.middleware import Middleware
from starlette.middleware.cors import CORSMiddleware
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.routing import Route
from starlette.types import Receive, Scope, Send

from gpu_gapcp.formats.text import shown
from gpu_gapcp.service.limits import Limits
from gpu_gapcp.service.outcomes import Outcome, bad_input, failure
from gpu_gapcp.service.solvers import Solvers, log

# The first is that of vroom-express. The others are those of the client's new and old releases.
PATHS = ("/", "/vroom/v0", "/optimization")
UPLOAD_SECONDS = 60
_UPLOADS_AT_ONCE = 8  # Bodies that are still coming in may take the room of so many of the largest.
_LINGERING_SECONDS = 5
_RETRY_SECONDS = 1
_BEARER = re.compile(r"^bearer +", re.IGNORECASE)


def application(
    solvers: Solvers, limits: Limits, key: str | None, origins: Sequence[str]
) -> Starlette:
    service = _Service(solvers, limits, key, origins)
    routes = [Route(path, service.solve, methods=["POST"]) for path in PATHS]
    cors = Middleware(
        CORSMiddleware,
        allow_origins=origins,
        allow_methods=["GET", "POST"],
        allow_headers=["*"],
        expose_headers=["Retry-After"],
    )
    return Starlette(
        routes=[*routes, Route("/health", service.health)],
        middleware=[cors] if origins else [],
        exception_handlers={HTTPException: _no_such_route},
    )


class _Answer(Response):
    media_type = "application/json"

    def __init__(self, outcome: Outcome) -> None:
        super().__init__(outcome.body, outcome.status)
        if outcome.status is HTTPStatus.SERVICE_UNAVAILABLE:
            self.headers["Retry-After"] = str(_RETRY_SECONDS)


class _EarlyAnswer(_Answer):
    """An answer to a request whose body has not all been read.

    Most clients read nothing until they have sent everything, and lose the answer if the
    connection closes first. So it is sent at once, and the rest of the body is then discarded.
    """

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        start = {"status": self.status_code, "headers": self.raw_headers}
        await send({"type": "http.response.start", **start})
        await send({"type": "http.response.body", "body": self.body, "more_body": True})
        with suppress(TimeoutError):
            async with asyncio.timeout(_LINGERING_SECONDS):
                while (await receive()).get("more_body"):
                    pass
        await send({"type": "http.response.body"})


class _Service:
    def __init__(
        self, solvers: Solvers, limits: Limits, key: str | None, origins: Sequence[str]
    ) -> None:
        self._solvers = solvers
        self._limits = limits
        self._key = key
        self._origins = origins
        self._bytes_coming_in = 0

    async def health(self, request: Request) -> Response:
        if self._solvers.can_work:
            return Response()
        return _Answer(failure("no solver can start", HTTPStatus.SERVICE_UNAVAILABLE))

    async def solve(self, request: Request) -> Response:
        started = time.perf_counter()
        try:
            response = await self._respond(request)
            status = str(response.status_code)
        except ClientDisconnect:
            response = Response()  # Nobody is left to read it.
            status = "hung up"
        # The query may hold a key, so it is left out along with the body.
        client = request.client.host if request.client else "-"
        milliseconds = 1000 * (time.perf_counter() - started)
        log.info("%s POST %s %s %.0f ms", client, request.scope["path"], status, milliseconds)
        return response

    async def _respond(self, request: Request) -> Response:
        declared = int(request.headers.get("content-length", 0))
        if refusal := self._access_refusal(request) or self._limits.body_refusal(declared):
            return _EarlyAnswer(refusal)
        body = await self._body(request)
        if isinstance(body, Outcome):
            return _EarlyAnswer(body)
        return _Answer(self._limits.refusal(body) or await self._outcome(request, body))

    def _access_refusal(self, request: Request) -> Outcome | None:
        # A browser lets any page post to loopback, and only hides the reply from it.
        origin = request.headers.get("origin")
        if origin is not None and origin not in self._origins and "*" not in self._origins:
            return bad_input("this origin is not allowed; see --allow-origin", HTTPStatus.FORBIDDEN)
        if self._key is None:
            return None
        sent = request.headers.get("authorization")
        if sent is None:
            return bad_input("send the key as the Authorization header", HTTPStatus.UNAUTHORIZED)
        if not hmac.compare_digest(_BEARER.sub("", sent).encode(), self._key.encode()):
            return bad_input("the key is wrong", HTTPStatus.FORBIDDEN)
        return None

    async def _body(self, request: Request) -> bytes | Outcome:
        """Return the whole body, or else why it was not read to its end."""
        body = bytearray()
        try:
            async with asyncio.timeout(UPLOAD_SECONDS):
                async for chunk in request.stream():
                    if not chunk:
                        continue
                    body += chunk
                    self._bytes_coming_in += len(chunk)
                    if refusal := self._limits.body_refusal(len(body)) or self._upload_refusal():
                        return refusal
        except TimeoutError:
            cause = f"the body did not arrive within {UPLOAD_SECONDS} seconds"
            return bad_input(cause, HTTPStatus.REQUEST_TIMEOUT)
        finally:
            self._bytes_coming_in -= len(body)
        return bytes(body)

    def _upload_refusal(self) -> Outcome | None:
        if self._bytes_coming_in <= _UPLOADS_AT_ONCE * self._limits.body_bytes:
            return None
        return failure("too many bodies are coming in; try again", HTTPStatus.SERVICE_UNAVAILABLE)

    async def _outcome(self, request: Request, body: bytes) -> Outcome:
        """Wait for a solver's answer, unless the client hangs up first."""
        solving = asyncio.ensure_future(self._solvers.answer(body))
        hanging_up = asyncio.ensure_future(request.receive())  # Nothing else can follow a body.
        try:
            await asyncio.wait((solving, hanging_up), return_when=asyncio.FIRST_COMPLETED)
            if not solving.done():
                raise ClientDisconnect
            return solving.result()
        finally:
            solving.cancel()
            hanging_up.cancel()


async def _no_such_route(request: Request, error: Exception) -> Response:
    assert isinstance(error, HTTPException)
    asked = shown(f"{request.method} {request.scope['path']}")
    cause = f"there is no {asked}; the routes are POST {', '.join(PATHS)} and GET /health"
    response = _EarlyAnswer(bad_input(cause, HTTPStatus(error.status_code)))
    response.headers.update(error.headers or {})
    return response
