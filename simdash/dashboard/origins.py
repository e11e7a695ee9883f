"""The names by which visitors reach the server, in the form that Bokeh compares with a browser's."""

from urllib.parse import urlsplit

from simdash.errors import SimdashError

_HTTP_PORT, _HTTPS_PORT = 80, 443


def allowed_origins(given: str) -> list[str]:
    """Bokeh's entries for a host, a host and port, or a URL.

    A browser names no port where it is the usual one of http or https, and Bokeh then takes it for 80 in both cases.
    """
    if given == "*":
        return [given]
    try:
        url = urlsplit(given.strip() if "://" in given else f"//{given.strip()}")
        host, port = (url.hostname or "").encode("idna").decode(), url.port
        is_web_address = url.scheme in ("", "http", "https") and host and not {" ", ","} & set(host)
    except ValueError:
        is_web_address = False
    if not is_web_address:
        raise SimdashError(
            f"--allow-origin takes one address as visitors type it, such as https://stats.example.org or "
            f"stats.example.org:5006, and not {given!r}."
        )
    if ":" in host:
        raise SimdashError(f"--allow-origin cannot take an IPv6 address such as {given}. Give the server's name.")
    ports = (_HTTP_PORT, _HTTPS_PORT) if port == _HTTPS_PORT else (port or _HTTP_PORT,)
    return [f"{host}:{each}" for each in ports]
