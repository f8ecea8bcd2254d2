"""Only those who should can see the page, and nobody can change anything through it."""

import socket

import pytest

from daq.config.web import WebSettings
from tests.station.page.stage import Stage
from tests.support import daq_here

TOKEN = "k3+Vd/9xQ2mLw8Zr7Tq=="
DATA = ["healthz", "metrics", "data/status", "data/events", "data/track", "data/charts?span=900"]


@pytest.fixture(scope="module")
def locked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("locked")
    with Stage(folder, 'log_level = "debug"', f'token = "{TOKEN}"') as stage:
        yield stage


@pytest.fixture(scope="module")
def unlocked(tmp_path_factory):
    with Stage(tmp_path_factory.mktemp("unlocked")) as stage:
        yield stage


def raw(stage, request):
    with socket.create_connection(("127.0.0.1", stage.port), timeout=60) as client:
        client.sendall(request)
        return client.makefile("rb").readline()


@pytest.mark.parametrize(
    ("table", "advice"),
    [
        ('host = "0.0.0.0"', "add token or token_file"),
        ('host = "::"', "add token or token_file"),
        ('host = "192.0.2.7"', "add token or token_file"),
        ('host = "127.0.0.1:80"', "without a port"),
        ('host = ""', "IP addresses"),
        ('token = "hunter2"', "16 to 256"),
        ('token = "correct horse & battery staple"', "16 to 256"),
        ("port = 70000", "65535"),
    ],
)
def test_an_unsafe_or_wrong_table_is_refused_with_advice(tmp_path, table, advice):
    path = tmp_path / "daq.toml"
    path.write_text(f'station = "a"\n[web]\n{table}\n')
    done = daq_here("check", "-c", path, check=False)
    assert done.returncode == 2
    assert advice in done.stderr
    assert "hunter2" not in done.stderr


def test_loopback_needs_no_token():
    assert WebSettings(host="localhost").url == WebSettings().url == "http://127.0.0.1:8470/"
    assert WebSettings(host="::1", port=81).url == "http://[::1]:81/"


@pytest.mark.parametrize("path", ["", "main.js", *DATA])
def test_nothing_is_shown_without_the_token(locked, path):
    refused = locked.get(path)
    assert refused.status == 401
    assert "test-1" not in refused.text
    assert locked.get(path, Authorization=f"Bearer {TOKEN}").status == 200


@pytest.mark.parametrize("wrong", ["", TOKEN[:-1], TOKEN + "=", TOKEN.lower(), "é" * 20])
def test_a_wrong_token_is_refused(locked, wrong):
    assert locked.get("metrics", Authorization=f"Bearer {wrong}").status == 401
    assert locked.get("metrics", Cookie=f"daq-{locked.port}={wrong}").status == 401
    assert locked.get(f"?token={wrong.replace('é', '%E9')}").status == 401


def test_a_link_with_the_token_is_exchanged_for_a_cookie_that_does_not_hold_it(locked):
    welcome = locked.get(f"?token={TOKEN}")
    assert (welcome.status, welcome.headers["Location"]) == (303, "./")
    cookie = welcome.headers["Set-Cookie"]
    assert "HttpOnly" in cookie
    assert TOKEN[:12] not in cookie
    assert locked.get("data/status", Cookie=cookie.split(";")[0]).status == 200


def test_the_token_reaches_no_log_even_from_a_malformed_request(locked):
    locked.get(f"?token={TOKEN}")
    assert b" 400 " in raw(locked, f"GET /?token=x{TOKEN} HTTP/9 junk\r\n\r\n".encode())
    assert b" 400 " in raw(locked, f"GET / HTTP/1.1\r\nBearer x{TOKEN}\r\n\r\n".encode())
    assert locked.get("healthz", Authorization=f"Bearer {TOKEN}").status == 200
    assert TOKEN[6:16] not in locked.log_text()
    assert "Traceback" not in locked.log_text()


@pytest.mark.parametrize("host", ["example.com", "localhost.example.com", "127.0.0.1.example", "["])
def test_without_a_token_another_sites_name_is_refused(unlocked, host):
    assert unlocked.get("data/status", Host=host).status in (400, 403)


@pytest.mark.parametrize("host", ["localhost:9000", "127.0.0.1", "[::1]:8470"])
def test_a_tunnel_may_use_any_port(unlocked, host):
    assert unlocked.get("data/status", Host=host).status == 200


@pytest.mark.parametrize("method", ["POST", "PUT", "DELETE"])
def test_it_is_read_only(unlocked, method):
    assert unlocked.get("data/status", method).status == 405


@pytest.mark.parametrize(
    ("path", "status"),
    [("", 200), ("../routes.py", 404), ("data/charts?span=1e99", 400), ("data/charts", 400)],
)
def test_every_answer_forbids_foreign_and_inline_code(unlocked, path, status):
    response = unlocked.get(path)
    policy = response.headers["Content-Security-Policy"]
    assert response.status == status
    assert "default-src 'none'" in policy
    assert "unsafe" not in policy


def test_an_oversized_request_is_refused(unlocked):
    head = b"GET / HTTP/1.1\r\nHost: localhost\r\n"
    assert b" 400 " in raw(unlocked, head + b"X: " + b"x" * 9000 + b"\r\n\r\n")
    assert b" 400 " in raw(unlocked, head + b"X: x\r\n" * 70 + b"\r\n")
    assert b" 200 " in raw(unlocked, head + b"\r\n")
