"""Who may see the page, and what a browser may do with it."""

import hmac
from urllib.parse import urlsplit

from aiohttp import web
from aiohttp.typedefs import Handler, Middleware

from daq.config.web import WebSettings, is_loopback

COOKIE_LIFE_S = 90 * 86400
OPEN_PATHS = ("/style.css", "/icon.svg")
"""What the form that asks for the token needs."""

HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'; "
        "require-trusted-types-for 'script'"
    ),
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "Server": "radiodaq",
    "X-Content-Type-Options": "nosniff",
}


def guard(settings: WebSettings, form: str) -> Middleware:
    """Lets in those who show the token or, if there is none, who ask for this computer by name."""
    if not settings.token:
        return _local_names_only
    token = settings.token.get_secret_value()
    # Browsers send a cookie to every port of a host, so it is not the token itself.
    cookie = f"daq-{settings.port}"
    ticket = hmac.digest(token.encode(), b"cookie", "sha256").hex()

    @web.middleware
    async def token_holders_only(request: web.Request, handler: Handler) -> web.StreamResponse:
        # A plus sign in a link arrives as a space.
        if request.path == "/" and _same(request.query.get("token", "").replace(" ", "+"), token):
            welcome = web.Response(status=303, headers={"Location": "./"})
            welcome.set_cookie(cookie, ticket, max_age=COOKIE_LIFE_S, httponly=True, samesite="Lax")
            return welcome
        scheme, _, bearer = request.headers.get("Authorization", "").partition(" ")
        if (
            request.path in OPEN_PATHS
            or _same(request.cookies.get(cookie, ""), ticket)
            or (scheme.lower() == "bearer" and _same(bearer.strip(), token))
        ):
            return await handler(request)
        refusal = web.Response(status=401, headers={"WWW-Authenticate": "Bearer"})
        if request.path == "/":
            refusal.content_type, refusal.text = "text/html", form
        else:
            refusal.text = "send the token of [web], as 'Authorization: Bearer TOKEN'\n"
        return refusal

    return token_holders_only


@web.middleware
async def _local_names_only(request: web.Request, handler: Handler) -> web.StreamResponse:
    """A web site can point its own name at loopback, but cannot make a browser send another."""
    try:
        name = urlsplit(f"//{request.headers.get('Host', '')}").hostname or ""
    except ValueError:
        name = ""
    if not is_loopback(name):
        advice = "open this page as localhost or 127.0.0.1; any other name needs a token in [web]\n"
        return web.Response(status=403, text=advice)
    return await handler(request)


def _same(shown: str, secret: str) -> bool:
    return hmac.compare_digest(shown.encode(errors="replace"), secret.encode())
