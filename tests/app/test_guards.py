"""What the app refuses. The server and all the files here are the tests' own."""

import re
from html import unescape

import psutil
import pytest
from helpers import HELP_DESK, SAMPLE_LOG

from skillsim.cli import main


def new_scenario(app, text):
    return app.upload([("desk.toml", text.encode())]).location


def failure_of(app, address, **form):
    reply = app.post(address, **form)
    page = app.finished(reply.location) if reply.status == 303 else reply.text
    return unescape(" ".join(re.findall('role="alert">(.*)', page)))


@pytest.fixture(scope="module")
def desk(app):
    return new_scenario(app, HELP_DESK.read_text())


def test_it_listens_on_loopback_alone(app):
    sockets = psutil.Process(app.process.pid).net_connections()
    assert {each.laddr.ip for each in sockets if each.status == "LISTEN"} == {"127.0.0.1"}


def test_it_wants_the_secret(app, desk):
    stranger = {"Cookie": ""}
    for path in ("/", desk, "/?token=wrong", "/?token=%C3%A9", "/library/report.css", "/nothing"):
        reply = app.send(path, headers=stranger)
        assert (reply.status, "desk" in reply.text) == (403, False)
    assert app.send(f"{desk}/delete", b"", stranger).status == 403
    assert app.send(app.address.removeprefix(app.origin), headers=stranger)[:2] == (302, "/")


@pytest.mark.parametrize(
    "header",
    [{"Host": "other.invalid"}, {"Origin": "http://other.invalid"}, {"Origin": "null"}, {"Origin": ""}],
)
def test_it_refuses_other_hosts_and_origins(app, desk, header):
    assert app.send(f"{desk}/delete", b"", header).status == 403
    assert app.send(desk).status == 200


def test_a_large_upload_is_refused_by_its_header(app):
    before = sorted(app.folder.glob("data/*"))
    assert app.send("/data", b"", {"Content-Length": "3000001"}).status == 413
    assert app.upload((f"{number}.csv", b"a") for number in range(1001)).status == 413
    assert sorted(app.folder.glob("data/*")) == before


def test_a_file_name_stays_in_its_folder(app):
    source = app.upload([("../../../out.csv", b"a"), ("x/out.csv", b"b"), (".about.json", b"c")]).location
    stored = {file.name: file.read_text() for file in (app.folder / source[1:]).glob("[!.]*")}
    assert stored == {"out.csv": "a", "2-out.csv": "b", "about.json": "c"}
    assert list(app.folder.parent.iterdir()) == [app.folder]


def test_no_python_is_run(app, desk, tmp_path):
    code = f"open({str(tmp_path / 'ran')!r}, 'w')"
    policy = app.upload([("mine.py", code.encode())]).location[1:] + "/mine.py:Mine"
    log = app.upload([("bank.txt", SAMPLE_LOG.read_bytes())]).location
    for address, form in [
        (f"{desk}/benchmark", {"policies": policy}),
        (f"{desk}/what-if", {"written": f"routing={policy}"}),
        (f"{log}/diagnose", {"today": policy}),
    ]:
        assert re.search("runs no Python|no built-in policy", failure_of(app, address, **form))
    assert not (tmp_path / "ran").exists()


def test_nothing_outside_the_folder_is_read(app, desk, tmp_path):
    (samples := tmp_path / "times.csv").write_text("1\n2\n")
    (outside := tmp_path / "other.toml").write_text("a = 1")
    for path in (samples, f"../../../../{tmp_path.name}/times.csv"):
        text = HELP_DESK.read_text().replace("values = [2, 3.5, 4, 7]", f"file = '{path}'")
        assert "outside the app" in app.preview(new_scenario(app, text))
    inside = app.upload([("desk.toml", text.replace(path, "times.csv").encode()), ("times.csv", b"1\n2\n")])
    assert "Who serves which queue" in app.preview(inside.location)
    for job, form in [
        ("benchmark", {"policies": str(outside)}),
        ("benchmark", {"policies": f"oracle:anchor={outside}"}),
        ("staff", {"shifts": str(outside)}),
    ]:
        assert "outside the app" in failure_of(app, f"{desk}/{job}", **form)


def test_settings_that_write_files_are_not_taken(app, desk, tmp_path):
    result = app.post(
        f"{desk}/what-if", written="volume=+1%", reps="2", calls=tmp_path / "calls.csv"
    ).location
    assert "<article" in app.finished(result)
    assert list(tmp_path.iterdir()) == []
    assert [app.send(f"{result}/files/{name}").status for name in ("what-if.json", "..", ".about.json")] == [
        200,
        404,
        404,
    ]


def test_a_bad_setting_is_named_as_its_control_is(app, desk):
    assert "“Replications” must be" in failure_of(app, f"{desk}/benchmark", reps="0")
    assert "takes a number" in failure_of(app, f"{desk}/what-if", change="volume", amount="lots")


def test_a_second_server_leaves_the_folder_and_the_port_alone(app, tmp_path, capsys):
    port = app.host.partition(":")[2]
    for folder, cause in ((app.folder, "another skillsim serve"), (tmp_path, f"port {port}: ")):
        with pytest.raises(SystemExit, match="2"):
            main(["serve", str(folder), "--port", port, "--no-browser"])
        assert cause in capsys.readouterr().err
