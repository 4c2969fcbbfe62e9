"""Check that the installed page is whole and answers. It needs only the standard library.

Run it outside the checkout, with the Python that has the wheel."""

import json
import re
import signal
import subprocess
import sysconfig
from pathlib import Path
from urllib.parse import urljoin
from urllib.request import ProxyHandler, build_opener

NAMED = re.compile(r'(?:from |href=|src=)"([./][^"]+)"')


def fetch(url, body=None):
    with build_opener(ProxyHandler({})).open(url, body, timeout=300) as response:
        return response.read()


def check(address):
    waiting, seen = {address}, set()
    while waiting:  # every file that the page or one of its scripts names
        seen.add(url := waiting.pop())
        waiting |= {urljoin(url, name) for name in NAMED.findall(fetch(url).decode())} - seen
    assert len(seen) > 20
    root = address.replace("?token=", "")
    file = json.loads(fetch(f"{root}/api/files", fetch(f"{root}/examples/us_census.csv")))
    job = json.dumps({"kind": "explore", "file": file["id"]}).encode()
    assert "187.6 ± 5.7" in str(json.loads(fetch(f"{root}/api/jobs", job).splitlines()[-1]))
    print(f"The page has its {len(seen)} files, and fits the census.")


if __name__ == "__main__":
    command = [Path(sysconfig.get_path("scripts"), "verhulst"), "app", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            check(server.stdout.readline().strip())
        finally:
            server.send_signal(signal.SIGTERM)
