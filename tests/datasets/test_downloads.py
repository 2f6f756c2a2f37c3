"""Downloads are tested against a server on loopback, and never against the real hosts."""

import hashlib
import socket
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

import a4apy as a4a
from a4apy.datasets import real
from a4apy.datasets.download import Source, fetch
from tests import r_files, references

CONTENT = b"made-up data"
SOURCE = Source("group/stocks", "abc123", "data", "made-up", {"a.dat": hashlib.sha256(CONTENT).hexdigest()})
ROUTE = "/group/stocks/abc123/data/a.dat"
REAL = {"plaice": real.PLAICE, "cod": real.COD, "sole": real.SOLE, "redfish": real.REDFISH}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        self.send_response(200 if self.path in self.server.files else 404)
        self.end_headers()
        self.wfile.write(self.server.files.get(self.path, b""))

    def log_message(self, *_):
        pass


@pytest.fixture(autouse=True)
def server(tmp_path, monkeypatch):
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.files, server.requests = {ROUTE: CONTENT}, []
        monkeypatch.setenv("A4APY_MIRROR", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("A4APY_CACHE", str(tmp_path / "cache"))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.delenv("A4APY_DATA", raising=False)
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()


def test_a_file_is_downloaded_once_and_again_if_the_cache_is_damaged(server, tmp_path):
    path = fetch(SOURCE)["a.dat"]
    assert fetch(SOURCE) == {"a.dat": tmp_path / "cache/made-up/a.dat"}
    assert server.requests == [ROUTE]
    path.write_bytes(b"damaged")
    assert fetch(SOURCE)["a.dat"].read_bytes() == CONTENT


@pytest.mark.parametrize(("files", "reason"), [({ROUTE: b"other"}, "SHA-256 differs"), ({}, "answered 404")])
def test_a_wrong_answer_is_not_kept(server, tmp_path, files, reason):
    server.files = files
    with pytest.raises(a4a.DataError, match=reason):
        fetch(SOURCE)
    assert not list((tmp_path / "cache/made-up").iterdir())


def test_offline_the_error_says_where_to_put_the_file(tmp_path, monkeypatch):
    folder = tmp_path / "cache" / "made-up"
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        monkeypatch.setenv("A4APY_MIRROR", f"http://127.0.0.1:{deaf.getsockname()[1]}")
        with pytest.raises(a4a.DataError, match="cannot be reached") as caught:
            fetch(SOURCE)
        assert all(part in str(caught.value) for part in (str(folder), ROUTE, "A4APY_DATA"))
        (folder / "a.dat").write_bytes(CONTENT)
        assert fetch(SOURCE)["a.dat"] == folder / "a.dat"


def test_a_local_folder_is_checked_and_replaces_the_network(server, tmp_path, monkeypatch):
    monkeypatch.setenv("A4APY_DATA", str(tmp_path))
    with pytest.raises(a4a.DataError, match=r"lacks a\.dat"):
        fetch(SOURCE)
    (tmp_path / "a.dat").write_bytes(b"other")
    with pytest.raises(a4a.DataError, match="SHA-256 differs"):
        fetch(SOURCE)
    (tmp_path / "a.dat").write_bytes(CONTENT)
    assert fetch(SOURCE)["a.dat"] == tmp_path / "a.dat"
    assert server.requests == []


def test_load_reads_what_it_downloads(server, tmp_path, monkeypatch):
    stock, indices = a4a.datasets.load("example")
    objects = {"stock": r_files.flstock(stock), "indices": r_files.flindices(indices)}
    content = r_files.save_rdata(tmp_path / "made.RData", objects).read_bytes()
    server.files = {"/a/b/c/data/sol274.RData": content}
    files = {"sol274.RData": hashlib.sha256(content).hexdigest()}
    monkeypatch.setattr(real, "SOLE", Source("a/b", "c", "data", "flr", files))
    found, found_indices = a4a.datasets.load("sole")
    assert found.equals(stock)
    assert list(found_indices) == list(indices)


@references.needs_shared
@pytest.mark.filterwarnings("error::a4apy.errors.A4AWarning")
@pytest.mark.parametrize(
    ("name", "years", "fbar_ages", "surveys"),
    [("plaice", 61, (2, 6), 6), ("cod", 52, (2, 4), 2), ("sole", 63, (2, 6), 2), ("redfish", 26, None, 1)],
)
def test_the_real_sets(server, monkeypatch, name, years, fbar_ages, surveys):
    source = REAL[name]
    route = f"/{source.repository}/{source.commit}/{source.path}/"
    server.files = {route + file: (references.FILES / source.folder / file).read_bytes() for file in source.files}
    stock, indices = a4a.datasets.load(name)
    assert (stock.years.size, stock.fbar_ages, len(indices)) == (years, fbar_ages, surveys)
    monkeypatch.setenv("A4APY_DATA", str(references.FILES))
    assert a4a.datasets.load(name)[0].equals(stock)
    assert len(server.requests) == len(source.files)


def test_the_made_up_sets_need_no_network(server):
    assert a4a.datasets.load("example")[0].catch_n.shape == (8, 30)
    assert "len" in a4a.datasets.load("example-length")[0].catch_n.dims
    assert server.requests == []


def test_an_unknown_name_gets_a_suggestion():
    with pytest.raises(a4a.DataError, match="Did you mean 'plaice'"):
        a4a.datasets.load("place")
