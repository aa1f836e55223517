"""The versions' reports on the workspace's own Prefect server, behind the same password as its API.

The UI keeps that password in the browser's storage, and a plain link would not send it. So a link leads to a small page
that holds nothing, and fetches the report as the UI would.
"""

import base64
import hmac
from pathlib import Path

from prefect.settings import get_current_settings
from starlette.requests import Request as WebRequest
from starlette.responses import HTMLResponse, PlainTextResponse, Response
from starlette.routing import Route

from commonshock.errors import CommonshockError
from commonshock.store.published.versions import REPORT, Published
from commonshock.store.workspace import Workspace

# Where the UI has no password stored, the browser goes to the report itself, and asks for one.
OPENER = f"""<!doctype html>
<meta charset="utf-8">
<title>Common shock report</title>
<script>
const report = location.pathname + "/{REPORT}";
const password = localStorage.getItem("prefect-password");
if (password) {{
    const asTheUi = {{ headers: {{ Authorization: "Basic " + password }}, credentials: "omit" }};
    fetch(report, asTheUi).then(async (answer) => {{
        const isShown = answer.status !== 401;
        location.replace(isShown ? URL.createObjectURL(await answer.blob()) : report);
    }});
}} else {{
    location.replace(report);
}}
</script>
"""
NOT_KEPT = {"Cache-Control": "no-store"}


def link_to_report(version: int) -> str:
    """From the server's root, so that it holds under any name by which a browser reaches the server."""
    return f"/reports/{version}"


def report_routes(root: str) -> list[Route]:
    published = Published(Workspace(Path(root)).published)

    def opener(request: WebRequest) -> Response:
        return HTMLResponse(OPENER)

    def report(request: WebRequest) -> Response:
        if not _is_admitted(request):
            challenge = {"WWW-Authenticate": 'Basic realm="commonshock", charset="UTF-8"'}
            return PlainTextResponse("The report needs the Prefect UI's password.", 401, challenge)
        version = request.path_params["version"]
        try:
            published.manifest(version)
            return HTMLResponse((published.folder(version) / REPORT).read_bytes(), headers=NOT_KEPT)
        except (CommonshockError, FileNotFoundError):
            return PlainTextResponse(f"There is no report of version {version}.", 404)

    return [Route("/reports/{version:int}", opener), Route(f"/reports/{{version:int}}/{REPORT}", report)]


def _is_admitted(request: WebRequest) -> bool:
    secret = get_current_settings().server.api.auth_string
    if secret is None:
        return True
    expected = b"Basic " + base64.b64encode(secret.get_secret_value().encode())
    return hmac.compare_digest(request.headers.get("Authorization", "").encode(), expected)
