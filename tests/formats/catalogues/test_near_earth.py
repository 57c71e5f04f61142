"""The shipped list, and fetching a newer one from a server on loopback."""

import gzip
import json
import socket
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pytest

import engine
from engine.cli.main import main
from engine.errors import UserError
from engine.formats.catalogues import near_earth
from engine.formats.catalogues.packed import read_packed


@pytest.fixture
def serve(monkeypatch):
    """`serve(body, status, promised length)` is an address that answers so."""
    answer = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            body, status, promised = answer
            self.send_response(status)
            if promised:
                self.send_header("Content-Length", str(promised))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    def serve(body, status=200, promised=0):
        answer[:] = body, status, promised
        return f"http://127.0.0.1:{server.server_port}/nea_extended.json.gz"

    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield serve
        server.shutdown()


@pytest.fixture
def newest(samples):
    return gzip.compress(
        json.dumps([each | {"U": "3"} for each in json.loads((samples / "mpc.json").read_text())]).encode()
    )


def test_the_shipped_list_has_its_date_credit_and_properties():
    catalogue, summary, warnings = near_earth.shipped_list()
    assert (
        "40,874 near-Earth asteroids of 2026-02-12 (The IAU's Minor Planet Center" in summary and not warnings
    )
    assert [catalogue.find(name) for name in ("Eros", "Psyche", "Patroclus")] == [433, 16, 617]
    assert (catalogue.known("H", 433), catalogue.known("U", 433)) == (10.38, 0)
    assert engine.load_problem(catalogue="near-earth").catalogue is catalogue


def test_a_list_of_format_1_opens(samples):
    catalogue, date, _ = read_packed(samples / "packed_list_1.csv.gz")
    assert (catalogue.ids.tolist(), date, catalogue.known("H", 433)) == ([433, 719, 887], "2026-02-12", 10.38)


def test_a_fetched_list_takes_the_shipped_ones_place_with_the_same_ids(serve, newest, capsys, monkeypatch):
    monkeypatch.setattr(near_earth, "date_of", lambda path: "2000-01-01")
    assert main(["fetch", "--url", serve(newest)]) == 0 and "near-earth now has" in capsys.readouterr().out
    catalogue = engine.load_problem(catalogue="near-earth").catalogue
    assert len(catalogue) < 700 and catalogue.known("U", 433) == 3
    assert np.isin(catalogue.ids, near_earth.shipped_list().catalogue.ids).all()


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (lambda whole: (whole[:200], 200, len(whole)), "the download was cut after 200 of"),
        (lambda whole: (whole[:200],), "is not a whole list"),
        (lambda whole: (gzip.decompress(whole)[:500],), "is not a whole list"),
        (lambda whole: (b"<html><body>Down for repairs</body></html>",), "it is a web page"),
        (lambda whole: (b"",), "is not a whole list"),
        (lambda whole: (b"No", 503), "the server answered 503"),
    ],
    ids=["cut", "cut unannounced", "cut text", "error page", "empty", "error"],
)
def test_a_bad_answer_leaves_the_old_list_whole(serve, newest, answer, cause):
    engine.fetch_near_earth(serve(newest))
    before = near_earth.fetched_path().read_bytes()
    with pytest.raises(UserError, match=f"{cause}.*The list that you had is unchanged"):
        engine.fetch_near_earth(serve(*answer(newest)))
    assert near_earth.fetched_path().read_bytes() == before


def test_no_network(capsys, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        assert main(["fetch", "--url", f"http://127.0.0.1:{deaf.getsockname()[1]}/list"]) == 1
    assert "check the network" in capsys.readouterr().err and not near_earth.fetched_path().exists()


def test_a_damaged_fetched_list_gives_way_to_the_shipped_one():
    near_earth.fetched_path().parent.mkdir(parents=True)
    near_earth.fetched_path().write_bytes(b"\x1f\x8b")
    catalogue, _, [warning] = near_earth.near_earth_list()
    assert catalogue is near_earth.shipped_list().catalogue and "fetch it again" in warning
