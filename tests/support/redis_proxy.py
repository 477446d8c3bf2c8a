"""A fixed address in front of Redis, as managed ones have. It ends TLS, and can be repointed."""

import asyncio
import ssl
import subprocess
import threading
from contextlib import suppress


def make_certificate(folder, name):
    """The paths of a self-signed certificate for 127.0.0.1, and of its key."""
    certificate, key = folder / f"{name}.crt", folder / f"{name}.key"
    options = (
        "-x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2 "
        f"-subj /CN={name} -addext subjectAltName=IP:127.0.0.1"
    )
    command = ["openssl", "req", *options.split(), "-out", certificate, "-keyout", key]
    subprocess.run(command, check=True, capture_output=True)
    return certificate, key


class TlsProxy:
    """New connections go to `server`. Open ones stay where they are, as after a change of DNS."""

    def __init__(self, server, certificate):
        self.server = server
        self.plain_text = []
        """An error for each client that began without TLS."""
        self.present(certificate)
        started = threading.Event()
        self._thread = threading.Thread(target=asyncio.run, args=[self._serve(started)])
        self._thread.start()
        started.wait()

    def present(self, certificate):
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.load_cert_chain(*certificate)
        self._context = context

    def close(self):
        self._loop.call_soon_threadsafe(self._closing.set)
        self._thread.join()

    async def _serve(self, started):
        self._loop, self._closing = asyncio.get_running_loop(), asyncio.Event()
        listener = await asyncio.start_server(self._relay, "127.0.0.1", 0)
        self.port = listener.sockets[0].getsockname()[1]
        started.set()
        await self._closing.wait()
        listener.close()

    async def _relay(self, reader, writer):
        with suppress(OSError, asyncio.CancelledError):
            try:
                await writer.start_tls(self._context)
            except ssl.SSLError as error:
                if error.reason == "WRONG_VERSION_NUMBER":
                    self.plain_text.append(error)
                raise
            from_server, to_server = await asyncio.open_connection("127.0.0.1", self.server.port)
            await asyncio.gather(_copy(reader, to_server), _copy(from_server, writer))
        writer.close()


async def _copy(reader, writer):
    try:
        while data := await reader.read(2**16):
            writer.write(data)
            await writer.drain()
    finally:
        writer.close()
