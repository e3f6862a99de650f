import edfio
import numpy as np
from helpers import emg, ingest


def test_a_bids_folder_needs_only_its_name(tmp_path):
    root, random = tmp_path / "bids", np.random.default_rng(0)
    for name in ("sub-01/ses-b/emg/sub-01_ses-b_task-grip_emg.edf", "sub-02/emg/sub-02_task-hold_run-1_emg.edf"):
        (root / name).parent.mkdir(parents=True)
        signals = [edfio.EdfSignal(x, 200, label=n) for n, x in zip("abcd", emg("fist", 400, random).T, strict=True)]
        edfio.Edf(signals).write(root / name)
    (root / "dataset_description.json").write_text("{}")
    (root / "channels.tsv").write_text("name\ttype\tstatus\na\tEMG\tgood\nb\tMISC\tgood\nd\tEMG\tbad\n")
    (root / "task-grip_events.tsv").write_text("onset\tduration\ttrial_type\n0\t2\tfor others\n")
    (root / "sub-01/sub-01_task-grip_events.tsv").write_text(
        "onset\tduration\ttrial_type\n-0.5\t1\trest\n0.75\t0\tn/a\n1\tn/a\tfist\n"
    )
    first, second = ingest(tmp_path / "store", folder=root).entries
    assert (first.header.subject, first.header.session, first.header.channels) == ("01", "b", ("a", "d"))
    assert first.segments == ((0, 100, "rest", 1), (200, 400, "fist", 1))
    assert second.segments == ((0, 400, "hold", 1),)
    assert "Marked as bad, and kept: d." in first.warnings[0]


def test_the_standards_own_example(shared, tmp_path):
    entries = ingest(tmp_path / "store", folder=shared / "formats/bids").entries
    assert [(len(e.header.channels), e.header.rate_hz, e.header.unit) for e in entries] == [
        (1, 2000, "uV"),
        (128, 2000, "uV"),
    ]
    assert all(said in " ".join(entries[0].warnings) for said in ("says V", "after its end"))
