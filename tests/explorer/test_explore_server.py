"""The `explore` command answers its own user alone, and says what is wrong before it listens."""

import asyncio
import http.client
import queue
import re
import socket
import sys
import webbrowser
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import urlsplit
from urllib.request import url2pathname

import psutil
import pytest
from explorer_browser import explorer

import nfsweep as nf
from nfsweep._cli.main import main
from nfsweep._explore.browser import announce

pytest.importorskip("bokeh", reason="the explorer needs the extra `explore`")
SOCKET = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
}


@pytest.fixture(autouse=True)
def signals(monkeypatch):
    monkeypatch.setattr("signal.signal", lambda *given: None)


def test_it_listens_on_loopback_and_wants_its_token_and_its_own_origin(monkeypatch):
    monkeypatch.setenv("BOKEH_RESOURCES", "cdn")
    with explorer("--N", 8) as address:
        own = urlsplit(address)

        def ask(path, **headers):
            connection = http.client.HTTPConnection(own.hostname, own.port, timeout=300)
            connection.request("GET", path, headers=headers)
            return connection.getresponse()

        listening = [
            link.laddr
            for child in psutil.Process().children()
            if "explore" in child.cmdline()
            for link in child.net_connections()
            if link.status == "LISTEN"
        ]
        assert listening == [("127.0.0.1", own.port)]
        page = ask(f"/?{own.query}")
        assert page.status == 200 and b"cdn.bokeh.org" not in page.read()
        assert ask(f"/?{own.query}", Host="localhost:9000").status == 200  # through a tunnel
        for path in "/", "/?token=", "/?token=%ff", f"/?{own.query[:-1]}", "/autoload.js", "/ws":
            assert ask(path, **SOCKET).status == 403
        for other in {"Origin": "http://site.invalid"}, {"Origin": "http://127.0.0.1:1"}:
            assert ask(f"/ws?{own.query}", **SOCKET, **other).status == 403
        assert ask(f"/?{own.query}", Host="site.invalid").status == 403


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--f 28", "--f: '28' has no unit"),
        ("--x 1:2", "exactly two"),
        ("--port 70000", "at most 65535"),
        ("nowhere", "no fields.zarr here"),
        ("nowhere --N 8", "none of a beam's flags"),
    ],
)
def test_bad_input_is_refused(words, cause):
    with pytest.raises(SystemExit, match=cause):
        main(["explore", *words.split()])


def test_a_port_that_is_taken_is_named():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = str(taken.getsockname()[1])
        with pytest.raises(SystemExit, match=f"--port {port}: .* in use"):
            main(["explore", "--port", port])


@pytest.mark.parametrize("missing", ["panel", "bokeh"])
def test_without_the_extra_it_says_how_to_get_it(missing, monkeypatch):
    monkeypatch.setitem(sys.modules, missing, None)
    with pytest.raises(SystemExit, match=r'pip install ".\[explore\]"'):
        main(["explore"])
    with pytest.raises(nf.InputError, match=r"nfsweep\[explore\]"):
        nf.explore()


def test_a_notebook_is_sent_the_answer_to_what_it_sends():
    from bokeh.document import Document
    from panel.models.comm_manager import CommManager

    sent = []
    comm = SimpleNamespace(_comm=True, id="", send=lambda data="", **_: sent.append(data))

    def message(event):
        header = {"msgid": "1", "msgtype": "PATCH-DOC"}
        return {"header": header, "metadata": {}, "_buffers": {}, "content": {"events": [event]}}

    async def cell():
        pane, document = nf.explore(), Document()
        document.add_root(root := pane.get_root(document, comm))
        document.remove_root(root)  # as Panel does while it writes the cell's output
        document.add_root(root)
        angle = {"id": document.get_model_by_name("theta").id}
        typed = {"kind": "ModelChanged", "model": angle, "attr": "value", "new": "-35"}
        pane._on_msg("browser", CommManager(), message(typed))
        while "Cut at \\u03c6 = -35" not in "".join(sent):
            await asyncio.sleep(0.01)

        # This is all that JupyterLab sends of a text that ends with Enter.
        values = {"type": "map", "entries": [["model", angle], ["value", "12"]]}
        event = {"type": "event", "name": "value_submit", "values": values}
        entered = {"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": event}
        pane._on_msg("browser", CommManager(), message(entered))
        while "Cut at \\u03c6 = 12" not in "".join(sent):
            await asyncio.sleep(0.01)

    asyncio.run(asyncio.wait_for(cell(), 300))
    assert not re.search(r'"Root(Added|Removed)"|"new": ?"-35"', "".join(sent))
    with pytest.raises(nf.InputError, match="for a notebook"):
        nf.explore()


def test_the_token_reaches_the_browser_in_a_private_file(monkeypatch):
    opened = queue.SimpleQueue()
    monkeypatch.setenv("BROWSER", "any")
    monkeypatch.setattr(webbrowser, "open", opened.put)
    announce("http://127.0.0.1:1/?token=secret")
    address = opened.get(timeout=60)
    file = Path(url2pathname(urlsplit(address).path))
    assert "secret" not in address and "?token=secret" in file.read_text()
    assert not file.stat().st_mode & 0o077
