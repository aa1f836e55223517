"""The form of "Custom run": the flow's parameters, with plain fields and the workspace's lines to choose from."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from prefect import Flow
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.actions import DeploymentUpdate
from prefect.client.schemas.responses import DeploymentResponse

from commonshock.errors import CommonshockError
from commonshock.names import name_key
from commonshock.settings.config import load_config
from commonshock.store.published.versions import Published
from commonshock.store.workspace import Workspace


def refresh_form(
    client: SyncPrefectClient, deployment: DeploymentResponse, flow: Flow[Any, Any], workspace: Workspace
) -> None:
    """The server must not hold callers to the form. They may still send a null, or spell a line otherwise."""
    form = form_of(flow, _lines_of(workspace))
    if form != deployment.parameter_openapi_schema:
        update = DeploymentUpdate(parameter_openapi_schema=form, enforce_parameter_schema=False)
        client.update_deployment(deployment.id, update)


def form_of(flow: Flow[Any, Any], lines: Sequence[str]) -> dict[str, Any]:
    schema = _without_nulls(flow.parameters.model_dump(mode="json"))
    if lines:
        schema["properties"]["lines"]["items"]["enum"] = list(lines)
        schema["definitions"]["ShockOverride"]["properties"]["line"]["enum"] = list(lines)
    return schema


def _without_nulls(schema: Any) -> Any:
    """A field that may be None gets a tab for that in Prefect's form. Here it is simply left empty."""
    if not isinstance(schema, dict):
        return schema
    plain = {key: _without_nulls(value) for key, value in schema.items() if (key, value) != ("default", None)}
    choices = [choice for choice in plain.get("anyOf", ()) if choice != {"type": "null"}]
    if len(choices) == 1:
        del plain["anyOf"]
        plain |= choices[0]
    return plain


def _lines_of(workspace: Workspace) -> list[str]:
    """Those that are stated in full, and those of the current version."""
    names = [name for name, line in load_config(workspace.config_file).line.items() if not line.unstated]
    with suppress(CommonshockError):
        if current := Published(workspace.published).current():
            names += current.years
    return [name for _, name in sorted({name_key(name): name for name in names}.items())]
