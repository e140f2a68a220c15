"""Line 21 captions as SubRip and WebVTT, held against FFmpeg's decoder and its readers of both formats."""

import json
import re

import av
import pytest
from data_lines import with_parity
from hypothesis import given, settings
from hypothesis import strategies as st
from video_files import sized_frame, write_video

from burstlock.decoder import SettingsError, VideoWriter
from burstlock.decoder.vbi.caption_decoder import CaptionDecoder

FRAME_S = 1001 / 30000
NULL = [b"\x80\x80"]


def code(word, times=2):
    return [with_parity(word.to_bytes(2))] * times


LOAD, SHOW, ERASE, ERASE_HIDDEN = code(0x1420), code(0x142F), code(0x142C), code(0x142E)
ROLL_2, ROLL_3, RETURN, PAINT = code(0x1425), code(0x1426), code(0x142D), code(0x1429)
BACKSPACE, DELETE_REST, TEXT_MODE = code(0x1421), code(0x1424), code(0x142A)
ROW_1, ROW_14, ROW_15 = code(0x1140), code(0x1440), code(0x1460)


def text(letters):
    data = letters.encode("latin-1")
    return [with_parity(data[n : n + 2].ljust(2, b"\0")) for n in range(0, len(data), 2)]


def pop_on(pairs):
    return LOAD + ERASE_HIDDEN + ROW_15 + pairs + SHOW


def flipped(pair, bits):
    return (int.from_bytes(pair) ^ bits).to_bytes(2)


def cues(pairs, *, second_field=False, channel=0, through_json=False):
    """Each cue's first frame, the frame after its last, and its text with | between the rows."""
    decoder = CaptionDecoder(is_second_field=second_field, data_channel=channel)
    found = []
    for number, pair in enumerate(pairs):
        if through_json:
            decoder = CaptionDecoder.from_saved(json.loads(json.dumps(decoder.saved())))
        found.append(decoder.push(pair, number * FRAME_S))
    found.append(decoder.finish(len(pairs) * FRAME_S))
    return [
        (round(start_s / FRAME_S), round(end_s / FRAME_S), "|".join("".join(run.text for run in row) for row in rows))
        for start_s, end_s, rows, _ in filter(None, found)
    ]


def texts(pairs, **options):
    return [said for _, _, said in cues(pairs, **options)]


def written(path, pairs, second_field=(), **options):
    second_field = [*second_field, *[None] * len(pairs)]
    frames = [sized_frame(16, 16, "ntsc", captions=both) for both in zip(pairs, second_field, strict=False)]
    write_video(path.with_name(f"{path.name}.y4m"), frames, captions=path, **options)
    return path


def read_by_ffmpeg(path):
    """Each cue's start, end and text with | between the rows."""
    with av.open(path) as container:
        return [
            (
                float(packet.pts * packet.time_base),
                float((packet.pts + packet.duration) * packet.time_base),
                plain(each),
            )
            for packet in container.demux()
            for each in packet.decode()
        ]


def plain(subtitle):
    said = re.sub(r"(?<!\\)\{\\[^}]*\}", "", subtitle.ass.decode().split(",", 8)[8]).replace("\\h", " ")
    return "|".join(row.strip() for row in said.split("\\N"))


def test_a_pop_on_caption_lasts_from_its_showing_to_its_erasing():
    first = LOAD + ROW_14 + text("ONE") + ROW_15 + text("TWO ") + SHOW
    assert cues(first + NULL * 8 + pop_on(text("THREE!")) + NULL * 9 + ERASE + NULL) == [
        (10, 29, "ONE|TWO"),
        (29, 40, "THREE!"),
    ]


def test_roll_up_gives_a_cue_for_each_row_and_the_last_is_ended():
    pairs = [pair for row in ("AAAA", "BBBB", "CCCC") for pair in ROLL_2 + RETURN + ROW_15 + text(row)] + NULL * 6
    assert cues(pairs) == [(6, 14, "AAAA"), (14, 18, "AAAA|BBBB"), (18, 30, "BBBB|CCCC")]


def test_the_roll_up_window_moves_and_shrinks_with_its_text():
    pairs = ROLL_3 + text("AA") + RETURN + text("BB") + RETURN + ROW_1 + text("CC") + ROLL_2 + RETURN + text("DD")
    assert texts(pairs) == ["AA", "AA|BB", "AA|BB|CC", "BB|CC", "CC|DD"]


def test_words_are_not_shown_long_before_they_are_said():
    assert cues(ROLL_2 + text("WAIT") + NULL * 60 + text(" NOW")) == [(2, 64, "WAIT"), (64, 66, "WAIT NOW")]


def test_paint_on_text_is_corrected_overwritten_and_cut():
    pairs = PAINT + ROW_15 + text("HELLP") + BACKSPACE + text("O YOU") + ROW_15 + text("HOWDY") + NULL + DELETE_REST
    assert texts(pairs) == ["HELLO YOU", "HOWDY YOU", "HOWDY"]


def test_a_control_code_counts_once_when_doubled_and_twice_when_sent_three_times():
    notes = [code(0x1137, times) + text("x") for times in (1, 2, 3, 4)]
    across_a_repeated_frame = [*code(0x1137, 1), None, *code(0x1137, 1)]
    assert texts(pop_on([pair for each in notes for pair in each] + across_a_repeated_frame)) == ["♪x♪x♪♪x♪♪x♪"]


@pytest.mark.parametrize("bit", range(16))
@pytest.mark.parametrize("copy", [0, 1])
def test_one_wrong_bit_in_either_copy_of_a_control_code_leaves_no_mark(copy, bit):
    damaged = [flipped(pair, 1 << bit) if number == copy else pair for number, pair in enumerate(RETURN)]
    assert texts(ROLL_2 + text("AB") + damaged + text("CD")) == ["AB", "AB|CD"]


def test_a_damaged_character_is_a_block_and_a_damaged_null_is_nothing():
    first, second = text("ABCD")
    pairs = [flipped(first, 0x0100), flipped(second, 0x0001), flipped(NULL[0], 0x4000), flipped(NULL[0], 0x20)]
    assert texts(pop_on(pairs)) == ["█BC█"]


def test_other_channels_text_mode_and_xds_are_left_out():
    second_channel = code(0x1D25) + text("dos ")
    xds = code(0x0103, 1) + text("A Title ") + code(0x0F1D, 1)
    in_text_mode = code(0x152A) + ROW_1 + text("page") + code(0x152D)
    pairs = [pair for other in (second_channel, xds, in_text_mode, []) for pair in code(0x1525) + text("ab") + other]
    assert texts(pairs, second_field=True) == ["abababab"]
    assert texts(pairs, second_field=True, channel=1) == ["dos"]


def test_a_caption_that_nobody_erases_ends():
    shown = pop_on(text("HI"))
    assert cues(shown + [None] * 100 + SHOW) == [(7, 9 + 44, "HI")]
    assert cues(shown + NULL * 600) == [(7, 7 + 480, "HI")]


def test_a_row_is_kept_past_a_sets_margin_and_gaps_become_spaces():
    assert texts(pop_on(text("0123456789" * 4))) == ["0123456789" * 4]
    assert texts(pop_on(text("A") + code(0x1723) + text("B") + code(0x147C) + text("C"))) == ["A B C"]


WORDS = st.sampled_from([0x1420, 0x1421, 0x1424, 0x1425, 0x1427, 0x1429, 0x142C, 0x142D, 0x142F, 0x4142, 0x2043, 0])
PAIRS = st.one_of(
    st.none(),
    st.binary(min_size=2, max_size=2),
    *(words.map(lambda word: code(word)[0]) for words in (WORDS, WORDS, st.integers(0x1000, 0x177F))),
)


@settings(max_examples=150, deadline=None, derandomize=True, database=None)
@given(st.lists(PAIRS, min_size=20, max_size=60), st.booleans())
def test_any_bytes_give_cues_in_order_and_the_same_from_a_checkpoint(pairs, second_field):
    found = cues(pairs, second_field=second_field)
    times = [time for start, end, _ in found for time in (start, end)]
    assert times == sorted(times)
    assert all(start < end and said.strip() for start, end, said in found)
    assert cues(pairs, second_field=second_field, through_json=True) == found


def every_character():
    rows = [text(bytes(range(first, first + 16)).decode()) for first in range(0x20, 0x80, 16)]
    rows.append([pair for second in range(0x30, 0x40) for pair in code(0x1100 + second)])
    for first in (0x1220, 0x1230, 0x1320, 0x1330):
        rows.append([pair for word in range(first, first + 16) for pair in text("?") + code(word)])
    return rows


def test_ffmpeg_decodes_the_same_characters(tmp_path):
    pairs = [pair for row in every_character() for pair in pop_on(row) + NULL] + ERASE
    theirs = "".join(said for *_, said in read_by_ffmpeg(written(tmp_path / "a.scc", pairs)))
    ours = "".join(texts(pairs))
    assert len(ours) == 95 + 16 + 64
    # Where they differ, ours are the characters that Tables 5, 6, 9 and 50 of CTA-608 name, and a plain space.
    differences = {(mine, other) for mine, other in zip(ours, theirs, strict=True) if mine != other}
    assert differences == set(zip(" '\u2018'—•│", "\xa0\u2019\xb4\u2018-·¦", strict=True))


@pytest.mark.parametrize("suffix", [".srt", ".vtt"])
@pytest.mark.parametrize("style", ["pop-on", "roll-up"])
def test_ffmpeg_reads_the_same_cues_from_our_subtitles_as_from_the_bytes(tmp_path, suffix, style):
    rows = ["FIRST ROW,", "a second one", "and the third."]
    if style == "pop-on":
        sent = [pop_on(text(row)) for row in rows]
    else:
        sent = [ROLL_2 + RETURN + ROW_15 + text(row) for row in rows]
    pairs = [pair for each in sent for pair in each + NULL * 15] + ERASE + NULL
    theirs = read_by_ffmpeg(written(tmp_path / "a.scc", pairs))
    ours = read_by_ffmpeg(written(tmp_path / f"a{suffix}", pairs))
    assert [said for *_, said in ours] == [said for *_, said in theirs]
    # FFmpeg gives out a caption with the code that takes it away. Our first row of roll-up waits for the second's text.
    late_s = 0.02 if style == "pop-on" else 4.5 * FRAME_S
    assert [end_s for _, end_s, _ in ours] == pytest.approx([start_s for start_s, *_ in theirs], abs=late_s)


def test_the_files_are_laid_out_as_their_formats_ask(tmp_path):
    styled = LOAD + ROW_1 + text("a") + code(0x112E) + text("b c") + code(0x1123) + text("d") + SHOW + NULL * 29
    assert written(tmp_path / "a.SRT", styled).read_text() == (
        '1\n00:00:00,400 --> 00:00:01,435\na <i>b c</i> <font color="lime"><u>d</u></font>\n\n'
    )
    assert written(tmp_path / "a.vtt", styled).read_text() == (
        "WEBVTT\n\n00:00:00.400 --> 00:00:01.435 line:10%\na <i>b c</i> <c.lime><u>d</u></c>\n\n"
    )
    assert written(tmp_path / "none.vtt", NULL).read_text() == "WEBVTT\n\n"


@pytest.mark.parametrize("suffix", [".srt", ".vtt"])
def test_text_that_looks_like_markup_stays_text(tmp_path, suffix):
    rows = ["<b>x</b> < i > &amp; R&D", "00:00:01,000 --> 00:00:02,000", "<script>", ">> A < B", "2"]
    pairs = [pair for row in rows for pair in LOAD + ERASE_HIDDEN + ROW_14 + text("1") + ROW_15 + text(row) + SHOW]
    read = read_by_ffmpeg(written(tmp_path / f"a{suffix}", pairs))
    assert [said.replace("\N{WORD JOINER}", "") for *_, said in read] == [f"1|{row}" for row in rows]


def test_a_file_has_the_channel_that_is_chosen(tmp_path):
    first = ROLL_2 + text("one ") + code(0x1C25) + text("two ")
    second = code(0x1525) + text("three ") + code(0x1D25) + text("four")
    for channel, word in ((None, "one"), ("CC2", "two"), ("cc3", "three"), ("cc4", "four")):
        path = written(tmp_path / f"{word}.srt", first + NULL, second, caption_channel=channel)
        assert [said for *_, said in read_by_ffmpeg(path)] == [word]
    assert "\t1525 1525 " in written(tmp_path / "a.scc", first, second, caption_channel="cc3").read_text()


def test_a_name_that_belies_no_format_gets_scc_as_in_the_first_release(tmp_path):
    assert written(tmp_path / "a.txt", pop_on(text("HI"))).read_text().startswith("Scenarist_SCC")


def test_each_file_of_a_split_video_has_its_own_captions_and_times(tmp_path):
    def recording(word):
        return [sized_frame(16, 16, "ntsc", captions=(pair, None)) for pair in ROLL_2 + text(word) + NULL * 26]

    gap = [sized_frame(16, 16, "ntsc", has_signal=False)] * 4
    write_video(
        tmp_path / "a.y4m", recording("ONCE") + gap + recording("MORE"), captions=tmp_path / "a.srt", split_s=0.1
    )
    for name, word in (("a.srt", "ONCE"), ("a-2.srt", "MORE")):
        assert (tmp_path / name).read_text() == f"1\n00:00:00,067 --> 00:00:01,001\n{word}\n\n"


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"captions": "a.ttml"}, SettingsError, r"a\.ttml is named as \.ttml, but .* in \.scc or \.srt or \.vtt"),
        ({"teletext": "a.srt"}, SettingsError, r"a\.srt is named as \.srt, but teletext .* in \.t42"),
        ({"captions": "a.srt", "caption_channel": "cc5"}, SettingsError, "no caption channel 'cc5'"),
        ({"caption_channel": "cc3"}, SettingsError, "add --captions"),
    ],
)
def test_a_name_or_a_channel_that_cannot_be_is_refused(tmp_path, monkeypatch, options, error, message):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(error, match=message):
        VideoWriter("a.mkv", **options)
    assert not any(tmp_path.iterdir())
