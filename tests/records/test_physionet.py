import socket
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
from support import ecg, run, write_wfdb

from afviewer import RecordingError, open_recording
from afviewer.records.physionet import download


class Handler(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        self.server.asked.append(self.path)

    def send_header(self, keyword, value):
        if keyword != "Content-Length" or self.server.states_length:
            super().send_header(keyword, value)

    def copyfile(self, source, out):
        out.write(source.read(self.server.most_bytes))


@pytest.fixture
def server(tmp_path, monkeypatch):
    """A stand-in for PhysioNet, on loopback."""
    (folder := tmp_path / "afdb" / "1.0.0").mkdir(parents=True)
    write_wfdb(folder / "04015", ecg())
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=tmp_path)) as httpd:
        httpd.asked, httpd.most_bytes, httpd.folder, httpd.states_length = [], -1, folder, True
        monkeypatch.setenv("AFVIEWER_PHYSIONET", f"http://127.0.0.1:{httpd.server_port}")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        threading.Thread(target=httpd.serve_forever, args=(0.01,)).start()
        yield httpd
        httpd.shutdown()


def test_it_downloads_once_with_progress_and_then_needs_no_network(server):
    shares = []
    download("physionet:afdb/04015", lambda name, share: shares.append(share))
    assert 0 < min(shares) < shares[-1] == 1
    server.asked.clear()
    np.testing.assert_allclose(
        open_recording("physionet:afdb/04015").read(0, 0, 300), ecg()[0], atol=6e-4
    )
    assert server.asked == []


def test_the_command_line_takes_it(server, capsys, tmp_path):
    assert run(capsys, "analyze", "physionet:afdb/04015", "--out", tmp_path)[0] == 0
    assert (tmp_path / "04015.afreview.h5").exists()


@pytest.mark.parametrize("name", ["04015.hea", "04015.dat"])
def test_a_login_page_is_not_kept(server, name):
    sound = (server.folder / name).read_bytes()
    (server.folder / name).write_text("<!DOCTYPE html><html>Log in</html>")
    with pytest.raises(RecordingError, match="login"):
        open_recording("physionet:afdb/04015")
    (server.folder / name).write_bytes(sound)
    assert open_recording("physionet:afdb/04015").duration_s == 300


def test_a_version_may_have_two_numbers(server):
    server.folder.rename(server.folder.with_name("1.0"))
    assert open_recording("physionet:afdb/1.0/04015").duration_s == 300


@pytest.mark.parametrize("states_length", [True, False])
def test_a_download_that_breaks_off_is_not_taken_for_the_record(server, states_length):
    server.most_bytes, server.states_length = 100_000, states_length
    with pytest.raises(RecordingError, match="broke off"):
        open_recording("physionet:afdb/04015")
    server.most_bytes = -1
    assert open_recording("physionet:afdb/04015").duration_s == 300


@pytest.mark.parametrize(
    ("address", "complaint"),
    [
        ("afdb/99999", "has no 99999.hea"),
        ("afdb", "DATABASE/RECORD"),
        ("../a/b", "DATABASE/RECORD"),
    ],
)
def test_a_wrong_address_is_named(server, address, complaint):
    with pytest.raises(RecordingError, match=complaint):
        open_recording(f"physionet:{address}")


def test_a_header_cannot_make_it_write_outside_the_cache(server):
    (server.folder / "odd.hea").write_text("odd 1 200 10\n../../x.dat 16\n")
    with pytest.raises(RecordingError, match="outside its folder"):
        open_recording("physionet:afdb/odd")


def test_offline_it_says_so(monkeypatch):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        monkeypatch.setenv("AFVIEWER_PHYSIONET", f"http://127.0.0.1:{closed.getsockname()[1]}")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        with pytest.raises(RecordingError, match=r"physionet:afdb/04015: .*offline"):
            open_recording("physionet:afdb/04015")
