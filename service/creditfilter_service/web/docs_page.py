"""/docs and /openapi.json. The page's links are relative, so it works under any path prefix."""

from fastapi import FastAPI, Request, Response
from fastapi.responses import HTMLResponse, JSONResponse
from fastapi.staticfiles import StaticFiles

from creditfilter_service.web.gateway import prefix_of

_PAGE = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>creditfilter API</title>
<link rel="stylesheet" href="static-offline-docs/swagger-ui.css">
<link rel="icon" href="static-offline-docs/favicon.png">
<style>
/* Tall enough for the first example, whether it is shown or edited. */
.swagger-ui .highlight-code > .microlight.body-param__example { max-height: 500px; }
.swagger-ui textarea.body-param__text { min-height: 500px; }
</style>
</head>
<body>
<div id="swagger-ui"></div>
<script src="static-offline-docs/swagger-ui-bundle.js"></script>
<script>
// The browser knows the service's address even where the service does not.
const servers = [{ url: new URL(".", location).href.slice(0, -1) }];
SwaggerUIBundle({
  url: "openapi.json",
  dom_id: "#swagger-ui",
  deepLinking: true,
  displayRequestDuration: true,
  showExtensions: true,
  showCommonExtensions: true,
  // The default validator is a site on the internet.
  validatorUrl: null,
  showMutatedRequest: false,
  requestInterceptor(request) {
    request.headers["X-Requested-With"] = "creditfilter";
    return request;
  },
  responseInterceptor(response) {
    if (response.body?.openapi) response.text = JSON.stringify({ ...response.body, servers });
    return response;
  },
});
</script>
</body>
</html>
"""


def add_to(app: FastAPI) -> None:
    app.mount("/static-offline-docs", StaticFiles(packages=[("fastapi_offline", "static")]))

    @app.get("/docs", include_in_schema=False)
    async def docs() -> Response:
        return HTMLResponse(_PAGE)

    @app.get("/openapi.json", include_in_schema=False)
    async def document(request: Request) -> Response:
        prefix = prefix_of(request)
        return JSONResponse(app.openapi() | ({"servers": [{"url": prefix}]} if prefix else {}))
