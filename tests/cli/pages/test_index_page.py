import json
import os
from pathlib import Path
from urllib.parse import unquote_to_bytes, urlsplit

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from small_videos import y4m
from web_pages import Page

from burstlock.decoder import BurstlockError
from burstlock.jobs.pages.concerns import concerns_of, named
from burstlock.jobs.pages.history import History, read_history
from burstlock.jobs.pages.index import IndexEntry, _row, write_index


def report(seconds=600, events=(), warnings=(), bad_seconds=0, **measures):
    usual = {"snr_db": 46, "jitter_ns": 300, "burst_db": -1} | measures
    return {
        "format_version": 1,
        "standard": "pal",
        "frames": 25 * seconds,
        "capture": {
            "name": "x", "duration_s": seconds, "field_rate_hz": 50, "progressive": False, "warnings": [*warnings],
        },
        "events": [{"kind": kind, "time_s": 1, "duration_s": 2, "count": n, "detail": ""} for kind, n in events],
        "over_time": [
            {"frame": 25 * n, "time_s": n, **usual} | ({"snr_db": 25} if n < bad_seconds else {})
            for n in range(seconds)
        ],
    }  # fmt: skip


def entry(folder, name, **details):
    (path := folder / f"{name}.json").write_text(json.dumps(report(**details)))
    return IndexEntry(name=name, report=path)


@pytest.mark.parametrize(
    ("details", "concerns"),
    [
        ({}, []),
        ({"burst_db": None, "events": [("leader", 1), ("dropouts", 100), ("progressive", 9)]}, []),
        ({"snr_db": 37}, ["noisy: 37 dB"]),
        ({"bad_seconds": 20}, ["noisy in places: 25 dB"]),
        ({"jitter_ns": 2000, "burst_db": -12}, ["weak burst: -12 dB", "unsteady: 2000 ns of jitter"]),
        ({"events": [("dropouts", 400), ("gap", 1)]}, ["1 gap, 0:02.00 without a signal", "400 dropouts"]),
        ({"events": [("of a later version", 1)], "warnings": ["clipped"]}, ["clipped", "of a later version (1)"]),
        ({"snr_db": None}, ["no signal"]),
    ],
)
def test_concerns_are_named_gravest_first(details, concerns):
    assert named(concerns_of(History.of(report(**details)))) == concerns


def test_failures_come_first_and_then_the_worst(tmp_path):
    entries = [
        entry(tmp_path, "a best", snr_db=55),
        entry(tmp_path, "b good"),
        entry(tmp_path, "c noisy", snr_db=36),
        entry(tmp_path, "d noisy and cut", snr_db=36, events=[("splice", 3)]),
        entry(tmp_path, "e snow", snr_db=15),
        IndexEntry(name="f lost", report=tmp_path / "lost.json"),
        IndexEntry(name="g junk", error="g holds no <video>"),
    ]
    write_index(tmp_path / "index.html", entries, tmp_path)
    page = Page(tmp_path / "index.html")
    assert page.texts("h3") == [each.name for each in reversed(entries)]
    assert page.texts("dd")[:5] == ["7", "1", "4", "2", "50:00.00"]
    assert "g holds no <video>" in page.texts("p")
    assert "lost.json" not in page.links


def test_any_name_stays_text_and_its_links_lead_to_its_files(tmp_path):
    shown = {
        "javascript:go()": "javascript:go()",
        '"><script>go()<!-- #1?a=%20&amp;': '"><script>go()<!-- #1?a=%20&amp;',
        "\\\\host {{1+1}}": "\\\\host {{1+1}}",
        "結婚式\u3000一": "結婚式\u3000一",
        os.fsdecode(b"caf\xe9\n") + "\u202e": r"caf\udce9\n\u202e",
    }
    files, entries = [], []
    for name in shown:
        files += [tmp_path / f"{name}{suffix}" for suffix in (".y4m", ".html", ".json")]
        files[-2].touch()
        made = entry(tmp_path, name, seconds=2, warnings=[name], events=[(name, 1)])
        entries.append(IndexEntry(name=name, videos=[y4m(files[-3], [1])], page=files[-2], report=made.report))
    write_index(tmp_path / "index.html", entries, tmp_path)
    page = Page(tmp_path / "index.html")
    assert sorted(page.texts("h3")) == sorted(shown.values())
    assert len(page.attributes("img")) == len(shown)
    assert all(urlsplit(link) == ("", "", link, "", "") and "\\" not in link for link in page.links)
    assert sorted(tmp_path / os.fsdecode(unquote_to_bytes(link)) for link in page.links) == sorted(files)


def test_an_empty_batch_has_a_page_too(tmp_path):
    write_index(tmp_path / "index.html", [], tmp_path)
    assert Page(tmp_path / "index.html").texts("dd") == ["0", "0", "0", "0", "0:00.00"]


def test_a_report_of_a_later_version_is_refused(tmp_path):
    (tmp_path / "r.json").write_text('{"format_version": 2}', encoding="utf-16")
    with pytest.raises(BurstlockError, match=r"r\.json has format_version 2, but this burstlock reads only 1"):
        read_history(tmp_path / "r.json")


@settings(max_examples=100, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck))
@given(st.data())
def test_no_report_stops_the_index(tmp_path, data):
    broken = report(seconds=2, events=[("gap", 1), ("dropouts", 3)])
    broken["doubts"] = [{"code": "no-sync", "time_s": 1, "duration_s": 1}]
    tables = (broken, *broken["doubts"], broken["capture"], *broken["events"], *broken["over_time"])
    table, key = data.draw(st.sampled_from([(table, key) for table in tables for key in table]))
    table[key] = data.draw(st.none() | st.floats() | st.integers() | st.text(max_size=3) | st.lists(st.none()))
    (tmp_path / "r.json").write_text(json.dumps(broken))
    row = _row(IndexEntry(name="x", report=Path(tmp_path, "r.json")), tmp_path)
    assert row.facts or "its report" in row.concerns[0]
    assert row.points > 0
