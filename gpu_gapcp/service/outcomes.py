"""What a request comes to: an HTTP status and a body, as vroom-express gives them."""

from http import HTTPStatus
from typing import NamedTuple

from gpu_gapcp.formats.tables import json_text
from gpu_gapcp.formats.vroom.reply import Code
from gpu_gapcp.formats.vroom.request import Fields

_STATUSES = {
    Code.OK: HTTPStatus.OK,
    Code.INTERNAL_ERROR: HTTPStatus.INTERNAL_SERVER_ERROR,
    Code.INPUT_ERROR: HTTPStatus.BAD_REQUEST,
    Code.ROUTING_ERROR: HTTPStatus.INTERNAL_SERVER_ERROR,
    Code.TOO_LARGE: HTTPStatus(413),
}


class Outcome(NamedTuple):
    status: HTTPStatus
    body: bytes


def outcome_of(reply: Fields, status: HTTPStatus | None = None) -> Outcome:
    return Outcome(status or _STATUSES[reply["code"]], json_text(reply).encode())


def bad_input(cause: str, status: HTTPStatus | None = None) -> Outcome:
    return outcome_of({"code": Code.INPUT_ERROR, "error": cause}, status)


def too_large(cause: str) -> Outcome:
    return outcome_of({"code": Code.TOO_LARGE, "error": cause})


def failure(cause: str, status: HTTPStatus | None = None) -> Outcome:
    """Return the answer to a request that is not itself at fault."""
    return outcome_of({"code": Code.INTERNAL_ERROR, "error": cause}, status)
