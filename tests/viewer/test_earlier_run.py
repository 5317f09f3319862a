import datetime
import shutil

import ndnpval
from ndnpval.viewer import earlier_run
from ndnpval.viewer.background_check import CheckOptions
from ndnpval.viewer.open_folder import OpenFolder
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
    assert "Files of 1 record have changed since the last validation, at" in visitor.text("")
    visitor.check("validate")
    assert "last validation" not in visitor.text("")


def test_a_good_verdict_is_withdrawn_if_a_file_was_added(visit, sample, tmp_path, monkeypatch):
    monkeypatch.setattr(earlier_run, "_SECONDS_TO_WAIT", None)
    (folder := tmp_path / "scans").mkdir()
    shutil.copy(sample.pages[0].with_suffix(".tif"), folder)
    assert ndnpval.validate(folder, jobs=0).ok
    (folder / "Thumbs.db").write_bytes(b"of the system")
    assert "look unchanged" in visit(folder).text("findings")
    (folder / "new.tif").write_bytes(b"no image")
    text = visit(folder).text("findings")
    assert "added or removed since" in text and "look unchanged" not in text


def test_a_verdict_on_other_terms_does_not_pass_for_the_viewers_own(sample, tmp_path):
    def scopes(**options):
        verdicts = OpenFolder(sample.root, CheckOptions(**options)).check_results.verdicts
        return [run.scope.removeprefix("the whole batch") for run in verdicts]

    edit(sample.pages[0].with_suffix(".xml"), "inch1200", "pixel")
    exemptions = tmp_path / "exemptions.toml"
    exemptions.write_text('[[exemption]]\nrule = "alto_measurement_unit"\nreason = "agreed"')
    assert ndnpval.validate(sample.root, exemptions=exemptions, jobs=0).ok
    assert scopes(exemptions=exemptions) == [""]
    assert scopes() == [", with exemptions that the viewer does not have"]

    (ours := tmp_path / "ours").mkdir()
    start = 'format = 1\nextends = "ndnp"\n[rules.alto_measurement_unit]\nseverity = '
    (ours / "profile.toml").write_text(start + '"warning"')
    assert ndnpval.validate(sample.root, profile=ours, jobs=0).ok
    assert scopes() == scopes(profile=ours) == [", under the profile ours"]
    (ours / "profile.toml").write_text(start + '"error"')
    assert scopes(profile=ours) == []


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
