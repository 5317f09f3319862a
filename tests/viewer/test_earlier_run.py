import datetime
import shutil

import ndnpval
from ndnpval.viewer import earlier_run
from tests.support import copy_tree, edit, flip


def standings(visitor):
    results = visitor.viewer_state.opened.check_results
    return sorted(standing.status for name, standing in results.standings.items() if name)


def test_the_viewer_opens_with_the_last_findings(visit, sample, tmp_path):
    assert "earlier run" not in visit(sample.root).text("")
    edit(sample.pages[0].with_suffix(".xml"), "inch1200", "pixel")
    before = datetime.datetime.now()
    ndnpval.validate(sample.root, jobs=0)
    times = [f"{time:%H:%M on %Y-%m-%d}" for time in (before, datetime.datetime.now())]
    ndnpval.validate(sample.issues[1], jobs=0)
    (tmp_path / "other drive").mkdir()
    visitor = visit(sample.root.rename(tmp_path / "other drive" / "batch"))
    text = visitor.text("")
    assert "Invalid" in text and "earlier run" in text and any(time in text for time in times)
    assert "alto_measurement_unit" in visitor.text("findings")
    visitor.check("validate")
    assert "earlier run" not in visitor.text("")


def test_a_good_verdict_is_withdrawn_if_a_file_has_changed(visit, sample, archive, monkeypatch):
    monkeypatch.setattr(earlier_run, "_SECONDS_TO_WAIT", None)
    archive.sign(sample.root)
    text = visit(sample.root).text("")
    assert "Valid and signed" in text and "look unchanged" in text
    flip(sample.pages[0].with_suffix(".tif"))
    visitor = visit(sample.root)
    assert "Valid and signed" not in visitor.text("")
    assert standings(visitor) == ["changed since", "signed", "signed", "signed"]


def test_another_batch_in_the_same_folder_has_no_findings(visit, sample, pristine):
    ndnpval.validate(sample.root, jobs=0)
    for entry in list(sample.root.iterdir()):
        shutil.rmtree(entry) if entry.is_dir() else entry.unlink()
    assert standings(visit(copy_tree(pristine.root, sample.root))) == []


def test_checks_are_quick_unless_told_otherwise(visit, sample):
    visitor = visit(sample.root)
    visitor.check("validate")
    assert visitor.check("validate").result.files_not_read > 20
    assert visitor.check("validate", read_all="on").result.files_not_read is None
