"""Starts the installed `hivabm app` on a free loopback port, and fetches the page and a script."""

import re
import subprocess
from urllib.parse import urljoin
from urllib.request import ProxyHandler, build_opener

command = ["hivabm", "app", "--no-browser", "--port", "0"]
with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
    try:
        address = server.stdout.readline().split()[-1]
        direct = build_opener(ProxyHandler({}))
        page = direct.open(address, timeout=60).read().decode()
        script = re.search(r'<script[^>]* src="([^"]+)"', page)[1]
        assert b"import" in direct.open(urljoin(address, script), timeout=60).read()
        print(f"The classroom answers at {address}")
    finally:
        server.terminate()
