"""The application under uvicorn."""

import asyncio
import signal
import socket
from ipaddress import ip_address

import uvicorn

from service.app import create_app
from service.jobs import Jobs
from service.logs import configure_logs, log
from service.settings import Settings, SetupError


class _Server(uvicorn.Server):
    jobs: Jobs

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        """Uvicorn waits for open requests, and some of those wait for jobs: the drain ends that wait."""
        log.info("draining")
        self.jobs.upkeep.drain()
        await super().shutdown(sockets)


def _listen(host: str, port: int) -> socket.socket:
    try:
        # IPv4 first, where a name has both.
        family, _, _, _, address = min(socket.getaddrinfo(host, port, type=socket.SOCK_STREAM))
        listener = socket.create_server(address, family=family, backlog=2048)
    except OSError as error:
        raise SetupError(f"Cannot listen on {host}:{port}: {error.strerror}.") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def warn_if_exposed(settings: Settings, address: str) -> None:
    if not settings.tokens and not ip_address(address).is_loopback:
        log.warning("listening beyond loopback without LOTKA_API_KEYS: anyone who can connect can use the service")


def run(settings: Settings, host: str, port: int) -> None:
    """Serve until SIGTERM or SIGINT, then drain."""
    configure_logs(settings)
    with _listen(host, port) as listener:
        app = create_app(settings)
        jobs: Jobs = app.state.jobs
        address, port = listener.getsockname()[:2]
        warn_if_exposed(settings, address)
        log.info(
            "listening",
            url=f"http://[{address}]:{port}" if ":" in address else f"http://{address}:{port}",
            database=str(jobs.database),
            queue="cluster" if jobs.upkeep.enqueue else "local",
        )
        grace = int(settings.drain_seconds) + 3
        server = _Server(
            uvicorn.Config(
                app,
                log_config=None,
                access_log=False,
                server_header=False,
                ws="none",
                lifespan="on",
                timeout_graceful_shutdown=grace,
            )
        )
        server.jobs = jobs
        # Uvicorn raises the signal again after it has drained. With this handler the exit status is then 0.
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, server.handle_exit)
        server.run([listener])
    log.info("stopped")


async def work(settings: Settings) -> None:
    """Be a worker of a cluster until SIGTERM or SIGINT, then drain."""
    stop = asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, stop.set)
    async with Jobs(settings, worker=True) as jobs:
        log.info("worker started", database=str(jobs.database))
        await stop.wait()
        log.info("draining")
    log.info("stopped")
