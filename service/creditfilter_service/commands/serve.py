"""`creditfilter serve`."""

import gc
import ipaddress
import math
import os
import signal
import socket
import sys
from contextlib import ExitStack, closing, suppress
from typing import Annotated

import typer

from creditfilter_service import logs
from creditfilter_service.folders import private_temporary_folder
from creditfilter_service.settings import Settings, StartError, read_settings
from creditfilter_service.store.embedded import EmbeddedServer, UnusableFolderError


def serve(
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[
        int, typer.Option(min=0, max=65535, help="The port; 0 takes any free one.")
    ] = 8000,
) -> None:
    """Start the service. Its settings come from CREDITFILTER_* environment variables."""
    # Collections would free next to nothing of what loading makes, and take a tenth of its time.
    gc.disable()
    from creditfilter_service.web.metrics import Metrics
    from creditfilter_service.workers.pool import Pool
    from creditfilter_service.workers.worker import SINGLE_THREADED

    settings = read_settings()
    logs.configure()
    os.environ.update(SINGLE_THREADED)
    # Uvicorn handles the signal while it serves, and raises it again once it has drained.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    with ExitStack() as running:
        listener = running.enter_context(_bind(host, port))
        embedded = None
        redis_url = settings.redis_url
        if redis_url is None:
            embedded = running.enter_context(closing(_start_embedded_server(settings)))
            redis_url = embedded.url
            settings = settings.model_copy(update={"redis_url": redis_url})
        metrics = Metrics()
        pool = running.enter_context(closing(Pool(settings, metrics.count)))
        metrics.watch(pool)

        # The slow imports come only now, so that the workers load meanwhile.
        import uvicorn

        from creditfilter_service.store.connection import connect_async
        from creditfilter_service.web.app import create_app
        from creditfilter_service.web.protocol import http_protocol
        from creditfilter_service.web.service import Service

        service = Service(settings, pool, connect_async(redis_url), metrics)
        config = uvicorn.Config(
            create_app(service),
            http=http_protocol(service),
            ws="none",
            log_config=None,
            access_log=False,
            server_header=False,
            proxy_headers=False,
            # Longer than clients and load balancers keep an idle connection.
            timeout_keep_alive=75,
            timeout_graceful_shutdown=math.ceil(settings.time_limit_seconds) + 10,
        )
        if embedded is not None:
            embedded.wait_until_up()
        gc.freeze()
        gc.enable()
        _announce(listener, has_keys=bool(settings.api_keys))
        server = uvicorn.Server(config)

        def stop_unless_it_has_served() -> None:
            # A later failure may pass, and shows at /health meanwhile.
            server.should_exit |= not pool.quick.has_started

        pool.quick.on_lost = stop_unless_it_has_served
        server.run([listener])
    if pool.quick.failure and not pool.quick.has_started:
        logs.flush()
        raise StartError(pool.quick.failure)


def _start_embedded_server(settings: Settings) -> EmbeddedServer:
    try:
        return EmbeddedServer(settings.data_dir)
    except UnusableFolderError:
        # In a container, the user often has no home that can be written to.
        if "data_dir" not in settings.model_fields_set:
            with suppress(OSError, StartError):
                server = EmbeddedServer(folder := private_temporary_folder())
                message = (
                    f"{settings.data_dir} cannot be used, so jobs are kept in {folder}, which may "
                    "not outlast a restart. Set CREDITFILTER_DATA_DIR or CREDITFILTER_REDIS_URL."
                )
                logs.log("temporary_data", message, level="warning")
                return server
        raise


def _bind(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family, backlog=2048)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else "no such host"
        raise StartError(
            f"cannot listen on {host}:{port} ({cause}); choose another --host or --port"
        ) from None


def _announce(listener: socket.socket, *, has_keys: bool) -> None:
    host, port = listener.getsockname()[:2]
    url = f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
    logs.log("listening", f"Serving on {url} (API docs at {url}/docs)")
    if not has_keys and not ipaddress.ip_address(host).is_loopback:
        message = "Anyone who can reach this address can use it; set CREDITFILTER_API_KEYS."
        logs.log("no_api_keys", message, level="warning")
