"""The server's guards and its life, over HTTP on loopback."""

import json
import signal
import socket

import httpx
import numpy as np
import psutil
import pytest

RISE = "year,millions\n" + "".join(f"{t},{100 / (1 + 2.0 ** (5 - t))}\n" for t in range(20))


@pytest.fixture
def client():
    with httpx.Client(trust_env=False, timeout=180) as opened:
        yield opened


def upload(client, server, content=RISE, name="data.csv"):
    return client.post(f"{server.api}/files", params={"name": name}, content=content).json()


def explore(client, server, file, **options):
    job = {"kind": "explore", "file": file["id"], "options": options}
    return json.loads(client.post(f"{server.api}/jobs", json=job).text.splitlines()[-1])


def family(server):
    return psutil.Process(server.process.pid).children(recursive=True)


def test_it_listens_on_loopback_only(server):
    sockets = psutil.Process(server.process.pid).net_connections()
    assert {each.laddr.ip for each in sockets if each.status == "LISTEN"} == {"127.0.0.1"}


def test_a_wrong_host_origin_or_token_is_refused(client, server):
    port, token = server.origin.rpartition(":")[2], server.token
    requests = [
        ("GET", f"/?token={token}"),
        ("GET", f"/{token}/main.js"),
        ("GET", f"/{token}/api/start"),
        ("POST", f"/{token}/api/files"),
        ("DELETE", f"/{token}/api/files/none"),
    ]
    wrong = [
        *({"Host": host} for host in (f"example.test:{port}", "127.0.0.1", "127.0.0.1:1")),
        *({"Origin": o} for o in ("http://example.test", "null", "http://127.0.0.1:1", "")),
    ]
    for method, path in requests:
        url = server.origin + path
        assert client.request(method, url, headers={"Origin": server.origin}).is_success
        assert client.request(method, url, headers={"Host": f"localhost:{port}"}).is_success
        refused = [client.request(method, url, headers=headers) for headers in wrong]
        refused += [
            client.request(method, url.replace(token, other))
            for other in ("", token[:-1], token + "0", "é" * 32)
        ]
        assert {each.status_code for each in refused} == {403}
        assert not any(token in each.text for each in refused)
    assert client.get(server.origin).status_code == 403
    assert "default-src 'none'" in client.get(server.address).headers["content-security-policy"]


def test_no_request_names_a_path(client, server, tmp_path):
    secret = tmp_path / "secret.csv"
    secret.write_text("well,strain\nA1,confidential\n")
    file = upload(client, server, name=str(secret))
    assert file["name"] == "secret.csv"
    assert explore(client, server, file)["standing"] == "determined"
    for option in ("layout", "scheduler", "report", "out", "plot", "max_file_mb"):
        (message,) = explore(client, server, file, **{option: str(secret)})["problem"]["message"]
        assert message.startswith(f'Unknown option "{option}"')
    for role in ("file", "layout"):
        job = {"kind": "cells", "file": file["id"], role: str(secret)}
        assert client.post(f"{server.api}/jobs", json=job).status_code == 410
    for path in ("%2e%2e/server.py", "examples/..%2f..%2fserver.py", str(secret)):
        assert client.get(f"{server.origin}/{server.token}/{path}").status_code == 404


def test_uploads_obey_the_limit_and_are_not_kept(client, server):
    for content in (b"1" * (2**20 + 1), (b"1" * 2**16 for _ in range(17))):  # sized, and streamed
        response = client.post(f"{server.api}/files", content=content)
        assert response.status_code == 413
        assert "limit of 1 MB" in response.text
    file = upload(client, server)
    job = {"kind": "download", "file": file["id"], "product": "table", "suffix": ".csv"}
    assert "content" in client.post(f"{server.api}/jobs", json=job).text
    assert [each for each in server.scratch.rglob("*") if each.is_file()] == []
    client.delete(f"{server.api}/files/{file['id']}")
    assert client.post(f"{server.api}/jobs", json=job).status_code == 410


def test_a_malformed_job_gets_a_message(client, server):
    file = upload(client, server)["id"]
    for body in ("", "[]", "{", "[" * 50_000):
        assert client.post(f"{server.api}/jobs", content=body).status_code == 400
    for job in (
        {},
        {"kind": "explore"},
        {"kind": "explore", "file": file, "options": []},
        {"kind": "explore", "file": file, "options": {"model": {}}},
        {"kind": "explore", "file": file, "options": {"ceiling": "inf"}},
        {"kind": "download", "file": file, "product": "report", "suffix": "/../x.html"},
        {"kind": "groups", "file": file},
        {"kind": "play", "model": "delay", "sliders": {"tau": 1e-9}},
    ):
        message = client.post(f"{server.api}/jobs", json=job).json()["problem"]["message"]
        assert "fault of its own" not in message[0]


def test_a_port_in_use_and_a_missing_file_are_named(run, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        outcome = run("app", "--no-browser", "--port", taken.getsockname()[1])
    assert (outcome.status, outcome.out) == (2, "")
    assert "already in use. Choose another with --port" in outcome.err
    assert "does not exist" in run("app", "--no-browser", tmp_path / "none.csv").err


@pytest.mark.slow
def test_work_can_be_cancelled_and_the_server_outlives_its_worker(client, serving):
    random = np.random.default_rng(0)
    rows = (f"s{i},{t},{random.uniform(1, 9):.2f}\n" for i in range(3000) for t in range(30))
    with serving() as server:
        small, large = (
            upload(client, server),
            upload(client, server, "series,t,value\n" + "".join(rows)),
        )
        job = {"kind": "explore", "file": large["id"], "options": {"model": "delay"}}  # takes hours
        with client.stream("POST", f"{server.api}/jobs", json=job) as response:
            assert "progress" in json.loads(next(response.iter_lines()))
        assert explore(client, server, small)["standing"] == "determined"
        with client.stream("POST", f"{server.api}/jobs", json=job) as response:
            lines = response.iter_lines()
            next(lines)
            family(server)[0].kill()
            assert "The work stopped" in list(lines)[-1]
        assert explore(client, server, small)["standing"] == "determined"


@pytest.mark.slow
@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_nothing_is_left_behind(client, serving, ending):
    with serving() as server:
        explore(client, server, upload(client, server))
        children = family(server)
        server.process.send_signal(ending)
        assert server.process.wait(30) == (130 if ending == signal.SIGINT else -ending)
    assert children
    assert {each.status() for each in psutil.wait_procs(children, 3)[1]} <= {"zombie"}
    assert list(server.scratch.iterdir()) == []
