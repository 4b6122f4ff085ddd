import datetime as dt

from click import unstyle
from cosen.report import terminal
from cosen.report.summary import summarise
from report_samples import BLOCKS_AN_HOUR, IRREGULAR, STEADY, labelled_paroxysm, make_report


def lines(report):
    return [line.strip() for line in unstyle(terminal.describe(report)).splitlines()]


def test_hours_follow_the_clock_across_midnight(capsys):
    report = labelled_paroxysm()
    assert f"23:00 {'█' * 20}{'·' * 20}  49.9%" in lines(report)
    assert f"00:00 {'·' * 40}   0.0%" in lines(report)
    assert "2024-02-28, 23:30:04   29 min 55 s" in lines(report)
    assert summarise(report)["hours"][2]["start"] == "2024-02-29T00:00:00.000"


def test_a_time_zone_is_stated():
    report = make_report(STEADY, start=dt.datetime.fromisoformat("2024-05-01T08:15:00+05:30"))
    assert "AF burden by hour (time of day, UTC+05:30)" in lines(report)
    assert summarise(report)["start"] == "2024-05-01T08:15:00.000+05:30"


def test_partial_and_empty_hours_say_so():
    report = make_report([*STEADY * 125, 7_200_000, *STEADY], start=dt.time(9, 50))
    hours = [line for line in lines(report) if line[2:3] == ":"]
    assert [(line[:5], line[53:].strip()) for line in hours] == [
        ("09:50", "of 10 min 00 s"),
        ("10:00", "of 10 min 00 s"),
        ("11:00", "not analysed"),
        ("12:00", "of 9.6 s"),
    ]
    assert "most of the time is gaps" in report.warnings[0]


def test_a_bar_is_neither_empty_nor_full_unless_the_hour_is(capsys):
    almost = BLOCKS_AN_HOUR - 1
    report = make_report(IRREGULAR + STEADY * almost + STEADY + IRREGULAR * almost)
    assert [line.count("█") for line in lines(report) if "█" in line] == [1, 39]


def test_a_long_recording_gets_a_line_a_day(capsys):
    hours = STEADY * BLOCKS_AN_HOUR * 49 + IRREGULAR * BLOCKS_AN_HOUR
    days = [line for line in lines(make_report(hours, start=dt.time(3))) if line.endswith("%")]
    assert [line.split()[-1] for line in days] == ["0.0%", "0.0%", "20.0%"]
    assert days[0].index("·") - days[1].index("·") == 2 * 3
    assert days[2].index("█") - days[2].index("·") == 2 * 4


def test_only_the_longest_of_many_episodes_are_listed():
    x = [interval for blocks in range(4, 19) for interval in IRREGULAR * blocks + STEADY]
    text = lines(make_report(x))
    assert text[-11].startswith("The 10 longest of 15 AF episodes")
    assert text[-10].endswith("1 min 26 s")
