"""An edit changes what Asterisk reads as asked, and no other byte. What cannot be edited is refused."""

import pytest

from skillsim.errors import InputError
from skillsim.jobs.recommend.configuration.asterisk import check_own_file
from skillsim.jobs.recommend.configuration.queues_conf import QueuesConf


def written(folder, content):
    path = folder / "queues.conf"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("member => SIP/1", "member => SIP/1,2"),
        ("member=SIP/1   ; Ann, 5", "member=SIP/1,2   ; Ann, 5"),
        ("Member => SIP/1,,Ann", "Member => SIP/1,2,Ann"),
        ("member => SIP/1,", "member => SIP/1,2"),
        ("\tmember => SIP/1, 10 , Ann,hint:1@x,no,5,yes", "\tmember => SIP/1, 2 , Ann,hint:1@x,no,5,yes"),
        (r"member => SIP/1\;a=b,0,A\;B ;c", r"member => SIP/1\;a=b,2,A\;B ;c"),
        ('member => "SIP/1,2",0,"Lee, Ann"', 'member => "SIP/1,2",2,"Lee, Ann"'),
        ("member => Local/f(1,2)@x,0", "member => Local/f(1,2)@x,2"),
        ("member => SIP/1;-- was ,7 --;,0", "member => SIP/1;-- was ,7 --;,2"),
        (
            ";-- a\n;-- b --;\nmember => SIP/9\n--;member => SIP/1",
            ";-- a\n;-- b --;\nmember => SIP/9\n--;member => SIP/1,2",
        ),
        (";------\nmember => SIP/1", ";------\nmember => SIP/1,2"),
    ],
)
def test_only_the_penalty_of_a_member_changes(tmp_path, before, after):
    conf = QueuesConf(written(tmp_path, f"[a]\n{before}\n"))
    (member,) = conf.queues["a"].named("member")
    conf.set_penalty(member, 2)
    assert conf.edited() == f"[a]\n{after}\n"


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("[a]", "[a]\nretry = 1"),
        ("[a]\r\nx=y\r\nmember=S/1\r\n", "[a]\r\nx=y\r\nretry=1\r\nmember=S/1\r\n"),
        ("[A]\nRetry=5 ; why\nretry =\n", "[A]\nRetry=1 ; why\nretry =1\n"),
        ("[t](!)\nretry=5\n[a](t)\n[b](t)\n", "[t](!)\nretry=5\n[a](t)\nretry = 1\n[b](t)\n"),
        ("[t](!)\nretry=1\n[a](t)\n", "[t](!)\nretry=1\n[a](t)\n"),
        ("[a]\n[b]\nretry=5\n[a](+)\nretry=5\n", "[a]\n[b]\nretry=5\n[a](+)\nretry=1\n"),
        ("[t](!)\nretry=5\n[a]\nretry=1\n[a](+,t)\n", "[t](!)\nretry=5\n[a]\nretry=1\n[a](+,t)\nretry=1\n"),
        ("[a]\nretry=5\n[a]\nretry=5\n", "[a]\nretry=1\n[a]\nretry=5\n"),
        ("[a]\nx=y ;-- old\nretry=5\n--;\n", "[a]\nretry=1\nx=y ;-- old\nretry=5\n--;\n"),
    ],
)
def test_an_option_comes_to_hold_for_one_queue_alone(tmp_path, before, after):
    conf = QueuesConf(written(tmp_path, before))
    conf.set_option(conf.queues["a"], "retry", "1")
    assert conf.edited() == after


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("[a]\n#include more.conf\n", "line 2: #include brings in"),
        ("#exec ls\n[a]\n", "line 1: #exec"),
        ("[a](t)\n", 'line 1: no template "t"'),
        ("[a](+)\n", 'line 1: no queue "a"'),
        ("[a]\n[a](+type=x)\n", "line 2: a filter"),
        ("[a\n", "line 1: .* closing bracket"),
        ("[a]\n\n;-- open\n", "line 3: .* never ends"),
        ("[a]\nx=y --;\n", "line 2: .* ends no block comment"),
        ("[a] ;--\n--;\n", "line 1: a block comment starts here"),
        ("retry=1\n[a]\n", "line 1: .* before any"),
        ("[a]\n\ufeff[b]\n", "line 2: .* invisible"),
        ("[a]\nx=" + "y" * 9000, "line 2: too long"),
        ("[a]\nmember=S/1\nmember+=,2\n", "line 3: .* whole value"),
        ("[a]\ndefaultrule=widen\n", "line 2: .* shut agents out"),
        ("[t](!)\nmember=S/1\n[a](t)\n[b](t)\n", 'line 2: the queues "a", "b" inherit this member'),
        ("[a]\n[b](a)\n", 'line 2: inherits from "a"'),
        ("[general]\n", "has no section for a queue"),
        ("", "has no section for a queue"),
        ("[a]\rretry=1\r", "line 1: .* carriage return"),
        ("[a]\n".encode("utf-16"), "has zero bytes"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_file_that_cannot_be_edited_is_refused_with_its_line(tmp_path, content, message):
    with pytest.raises(InputError, match=f"queues.conf: {message}"):
        check_own_file(written(tmp_path, content))


def test_only_the_sources_queues_must_be_editable(tmp_path):
    path = written(tmp_path, "[a]\n[b]\ndefaultrule=widen\n")
    check_own_file(path, ["A", "c"])
    with pytest.raises(InputError, match='none of the queues "c"; it has "a", "b"'):
        check_own_file(path, ["c"])


def test_a_folder_and_a_missing_file_are_refused(tmp_path):
    with pytest.raises(InputError, match="not a plain file"):
        check_own_file(tmp_path)
    with pytest.raises(InputError, match="no such file"):
        check_own_file(tmp_path / "queues.conf")
