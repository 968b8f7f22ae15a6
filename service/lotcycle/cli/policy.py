"""A policy from a file: a saved plan, a request, or the policy alone."""

from typing import Any

from lotcycle.reading.decoding import ZIP_MARK, read_stream
from lotcycle.reading.requests import ReadOptions, member_of, parse_json
from lotcycle.reading.tolerant import clean
from lotcycle.schemas.errors import InputError
from lotcycle.schemas.policy import GivenPolicy
from lotcycle.schemas.shapes import shape_of

_COUNTS = ("shipments", "product_shipments")
_WANTED = "Name a plan saved with --output plan.json, or a JSON file that holds a policy."


def policy_in(file: str, flags: dict[str, Any], options: ReadOptions) -> dict[str, Any]:
    """The file's policy with the `flags` laid over it, as overrides of a request's `policy`.

    Every field is there, None if it is unset, so that nothing is left of the request's own policy.
    """
    with open(file, "rb") as stream:
        data = read_stream(stream, options.limits)
    if data.startswith(ZIP_MARK):
        raise InputError.in_parameter("policy", f"{file} is a workbook. {_WANTED}")
    try:
        policy = _policy_of(parse_json(data, options).as_written())
        fields = clean(policy, GivenPolicy, options.decimal, flags)
    except InputError as error:
        raise InputError.in_parameter("policy", f"{file}: {error.detail}") from None
    if any(name in flags for name in _COUNTS):
        fields |= {name: flags.get(name) for name in _COUNTS}
    return {name: fields.get(name) for name in shape_of(GivenPolicy).slots}


def _policy_of(document: Any) -> Any:
    policy = member_of(member_of(document, "schedule") or document, "policy")
    if policy is None and member_of(document, "products") is not None:
        raise InputError(f"It holds no policy. {_WANTED}")
    return document if policy is None else policy
