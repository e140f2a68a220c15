import json

from signals import signal, volts

from burstlock.decoder import Settings, open_capture
from burstlock.decoder.analysis.report import Log
from burstlock.decoder.model.checkpoints import Checkpoints

FRAMES = (0, 3, 3, 3, 4)  # that have a dropout
SENT = signal(
    "pal", "bars", 6, 13.5e6, dropouts=tuple((0.04 * n + 0.005 + 0.0032 * k, 20e-6) for k, n in enumerate(FRAMES))
)


def decoded():
    with open_capture(volts(SENT), Settings(separator="trap")) as capture:
        frames = capture.frames()
        capture.report.log.period_s = 0.08
        assert len(list(frames)) == 6
        return capture.report


def test_dropouts_are_counted_in_each_period_and_add_up_to_the_events():
    report = decoded().as_dict()
    assert [period["dropouts"] for period in report["over_time"]] == [1, 3, 1]
    assert sum(event["count"] for event in report["events"] if event["kind"] == "dropouts") == len(FRAMES)


def test_the_counts_go_on_from_a_checkpoint_and_one_without_them_opens():
    log = decoded().log
    log.add_event("dropouts", 0.25, count=2)
    snapshot = json.loads(json.dumps(log.snapshot()))
    older = {key: value for key, value in snapshot.items() if key != "dropouts"}
    for saved, last in ((snapshot, 3), (older, 0)):
        resumed = Log(log.info)
        resumed.keep(Checkpoints({"frame": 6, "log": saved}))
        resumed.add_frame(0.24, "pal", [])
        assert [period["dropouts"] for period in resumed.periods] == [1, 3, last]
