"""UM-Bridge 1.0. Its errors have the protocol's own form, which is the only one that its clients read."""

import math
from collections.abc import Awaitable, Callable
from typing import Annotated, Any, Literal, TypeVar

import msgspec
from litestar import Response, get, post
from msgspec import Meta, Struct

from service.jobs import prepare
from service.openapi import JSON, content, describe, response
from service.problems import Problem
from service.routes.replies import AnyRequest, jobs_of
from service.scenarios.umbridge import Bridge, UmbridgeConfig, models
from solvers.decoding import convert, parse_json
from solvers.errors import ModelError, suggest

_TAG = "UM-Bridge"
_Only = Annotated[int, Meta(ge=0, le=0, description="There is one input and one output, so 0.")]


class UmbridgeQuery(Struct, kw_only=True, rename="camel"):
    name: str
    config: UmbridgeConfig | None = None


class UmbridgeEvaluation(UmbridgeQuery, kw_only=True):
    input: list[list[float]]


class UmbridgeGradient(UmbridgeEvaluation, kw_only=True):
    out_wrt: _Only
    in_wrt: _Only
    sens: Annotated[list[float], Meta(min_length=1, max_length=1)]


class UmbridgeJacobian(UmbridgeEvaluation, kw_only=True):
    out_wrt: _Only
    in_wrt: _Only
    vec: list[float]


class UmbridgeCause(Struct):
    type: Literal["InvalidInput", "InvalidOutput", "ModelNotFound", "UnsupportedFeature"]
    message: str


class UmbridgeError(Struct):
    error: UmbridgeCause


Query = TypeVar("Query", bound=UmbridgeQuery)
Handler = Callable[[AnyRequest, Query, Bridge], Awaitable[Any]]
ROUTES: list[Any] = []


def _reply(body: Any, status: int = 200, headers: dict[str, str] | None = None) -> Response[bytes]:
    return Response(msgspec.json.encode(body), status_code=status, media_type=JSON, headers=headers)


def _refusal(cause: Any, message: str, status: int = 400, headers: dict[str, str] | None = None) -> Response[bytes]:
    return _reply(UmbridgeError(UmbridgeCause(cause, message)), status, headers)


def _object(**properties: Any) -> dict[str, Any]:
    return {"type": "object", "properties": properties, "required": list(properties)}


def _array(items: Any) -> dict[str, Any]:
    return {"type": "array", "items": {"type": items} if isinstance(items, str) else items}


def _route(
    path: str, summary: str, query: type[Query], answer: dict[str, Any] | None, **example: Any
) -> Callable[[Handler[Query]], None]:
    """Adds a POST that decodes `query`, finds its model, and puts any refusal into the protocol's form."""
    responses = {400: response("The protocol's error.", UmbridgeError)}
    if answer:
        responses[200] = response("The answer.", answer)
    body = content(query, {"name": "medfly", **example})
    opt = describe(f"umbridge{path}", summary, tag=_TAG, body=body, responses=responses)

    def add(handler: Handler[Query]) -> None:
        async def route(request: AnyRequest) -> Response[bytes]:
            data = await request.body()
            try:
                asked = convert(parse_json(data), query)
                if asked.name not in models():
                    return _refusal("ModelNotFound", f"There is no such model. {suggest(asked.name, models())}")
                answer = await handler(
                    request, asked, Bridge.of(models()[asked.name], asked.config or UmbridgeConfig())
                )
            except ModelError as error:
                return _refusal("InvalidInput", str(error))
            except Problem as problem:
                if problem.status == 422:
                    return _refusal("InvalidInput", str(problem))
                return _refusal("InvalidOutput", str(problem), 503 if problem.status == 503 else 500, problem.headers)
            return answer if isinstance(answer, Response) else _reply(answer)

        ROUTES.append(post(f"/umbridge/{path}", name=f"umbridge{path}", opt=opt)(route))

    return add


async def _solve(request: AnyRequest, asked: UmbridgeEvaluation, bridge: Bridge, sensitivities: bool) -> dict[str, Any]:
    """The protocol has no 202, so this waits to the end."""
    return (await jobs_of(request).solve(prepare("growth", bridge.request(asked.input, sensitivities)))).result()


def _output(numbers: list[float]) -> dict[str, list[float]]:
    if not all(map(math.isfinite, numbers)):
        raise ModelError("", "The product with the gradient overflows.")
    return {"output": numbers}


@get(
    "/umbridge/Info",
    opt=describe(
        "umbridgeInfo",
        "The protocol's version, and the models",
        tag=_TAG,
        description="A model is a scenario. Its one input is the vector of its `parameters`, and its one output is λ.",
        responses={200: response("The answer.", _object(protocolVersion={"type": "number"}, models=_array("string")))},
    ),
)
async def info() -> Response[bytes]:
    return _reply({"protocolVersion": 1.0, "models": list(models())})


ROUTES.append(info)
_SUPPORT = {"Evaluate": True, "Gradient": True, "ApplyJacobian": True, "ApplyHessian": False}
_POINT: dict[str, Any] = {"config": {"parameters": ["eggs", "maturity"]}, "input": [[47, 11]]}
_FIRST: dict[str, Any] = {"outWrt": 0, "inWrt": 0}
_NUMBERS = _array("number")


@_route(
    "ModelInfo",
    "What a model supports, and the names of its parameters",
    UmbridgeQuery,
    _object(support={"type": "object", "additionalProperties": {"type": "boolean"}}, parameters=_array("string")),
)
async def _model_info(_request: AnyRequest, _asked: UmbridgeQuery, bridge: Bridge) -> Any:
    return {"support": _SUPPORT, "parameters": bridge.names}


@_route("InputSizes", "The number of parameters", UmbridgeQuery, _object(inputSizes=_array("integer")))
async def _input_sizes(_request: AnyRequest, _asked: UmbridgeQuery, bridge: Bridge) -> Any:
    return {"inputSizes": [len(bridge.names)]}


@_route("OutputSizes", "One output, of one number", UmbridgeQuery, _object(outputSizes=_array("integer")))
async def _output_sizes(_request: AnyRequest, _asked: UmbridgeQuery, _bridge: Bridge) -> Any:
    return {"outputSizes": [1]}


@_route("Evaluate", "λ at the parameters", UmbridgeEvaluation, _object(output=_array(_NUMBERS)), **_POINT)
async def _evaluate(request: AnyRequest, asked: UmbridgeEvaluation, bridge: Bridge) -> Any:
    return {"output": [[bridge.chosen(await _solve(request, asked, bridge, False))["lambda"]]]}


@_route(
    "Gradient",
    "`sens` times the gradient of λ",
    UmbridgeGradient,
    _object(output=_NUMBERS),
    **_POINT,
    **_FIRST,
    sens=[1],
)
async def _gradient(request: AnyRequest, asked: UmbridgeGradient, bridge: Bridge) -> Any:
    return _output([asked.sens[0] * slope for slope in bridge.gradient(await _solve(request, asked, bridge, True))])


@_route(
    "ApplyJacobian",
    "The derivative of λ along `vec`",
    UmbridgeJacobian,
    _object(output=_NUMBERS),
    **_POINT,
    **_FIRST,
    vec=[1, 0],
)
async def _apply_jacobian(request: AnyRequest, asked: UmbridgeJacobian, bridge: Bridge) -> Any:
    if len(asked.vec) != len(bridge.names):
        raise ModelError("/vec", f"Give {len(bridge.names)} numbers, one for each of: {', '.join(bridge.names)}.")
    gradient = bridge.gradient(await _solve(request, asked, bridge, True))
    return _output([sum(slope * step for slope, step in zip(gradient, asked.vec, strict=True))])


@_route("ApplyHessian", "Not supported", UmbridgeQuery, None)
async def _apply_hessian(_request: AnyRequest, _asked: UmbridgeQuery, _bridge: Bridge) -> Any:
    return _refusal("UnsupportedFeature", "Lotka gives first derivatives only.")
