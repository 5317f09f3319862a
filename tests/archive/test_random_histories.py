"""Years of a store's life in random order, held to a simple model of what it was given.

Every accepted byte comes back, unless deletion or retention removed it. The latest state is the
newest data. NDNPVAL_TEST_LIVES sets how many lives are tried.
"""

import os
import shutil
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

import ndnpval
from ndnpval import archive as api
from tests.archive.conftest import assert_valid_ocfl
from tests.archive.deliveries import DATES, DECISION, Delivery, contents
from tests.conftest import Archive
from tests.support import errors, flip, found, snapshot

AWARDEES = st.sampled_from(["north", "north", "south"])
ISSUES = st.integers(0, len(DATES) - 1)
ANY = st.integers(0, 999)


def data_of(files):
    return {name: data for name, data in files.items() if not name.endswith("_1.xml")}


@dataclass
class Issue:
    """`versions` has the files of each state by its label, the first Version first."""

    owner: str
    seen: list = field(default_factory=list)
    versions: list = field(default_factory=list)
    is_deleted: bool = False


class Life(RuleBasedStateMachine):
    def __init__(self, template, keeps_all):
        super().__init__()
        self.keeps_all = keeps_all
        self.folder = Path(tempfile.mkdtemp(prefix="ndnpval-"))
        self.store, self.disks = self.folder / "store", [self.folder / "1", self.folder / "2"]
        self.made = 0
        self.keys, self.producers = {}, {}
        for name in ("north", "south"):
            self.issue_key(name)
            whole = Delivery.made_from(template, self.new_folder(), name)
            self.producers[name] = whole.copy(self.new_folder(), with_reel=False)
            for number in range(len(DATES)):
                self.producers[name].correct_page(number, name)
        self.issues, self.batches, self.accepted = {}, {}, []
        self.away, self.damaged = None, None

    def new_folder(self):
        self.made += 1
        return self.folder / f"made{self.made}"

    def issue_key(self, name):
        archive = Archive(self.folder / "keys.json", self.folder / "none")
        self.keys[name] = archive.issue(self.new_folder().name, awardee=name)

    @initialize(number=ISSUES)
    def make_the_store(self, number):
        api.init(self.store, copies=self.disks)
        retention = "all" if self.keeps_all else "first-and-last-two"
        terms = f'retention = "{retention}"\nmay_delete = "*"\n'
        (self.store / "channels" / "default.toml").write_text(terms)
        self.deliver_a_batch("north", {number})
        for _ in range(2):  # So that the next Version brings retention into play.
            self.correct("north", (number + 1) % len(DATES), is_page=True, alone=True)

    @rule(name=AWARDEES, number=ISSUES, is_page=st.booleans(), alone=st.booleans())
    def correct(self, name, number, is_page, alone):
        producer = self.producers[name]
        (producer.correct_page if is_page else producer.correct_record)(number, f"c{self.made}")
        if alone:
            self.send(producer.copy(self.new_folder()), [number], is_batch=False)
        else:
            self.deliver_a_batch(name, set())

    @rule(name=AWARDEES, without=st.sets(ISSUES, max_size=len(DATES) - 1))
    def deliver_a_batch(self, name, without):
        producer = self.producers[name]
        # The producer knows what would be refused, and mostly leaves it out.
        barred = {n for n in range(len(DATES)) if self.objections(producer, [n])}
        if self.made % 4 and len(without | barred) < len(DATES):
            without = without | barred
        numbers = [n for n in range(len(DATES)) if n not in without]
        self.send(producer.copy(self.new_folder(), without), numbers)

    @precondition(lambda self: self.accepted)
    @rule(choice=ANY, is_signed_again=st.booleans())
    def deliver_an_old_one_again(self, choice, is_signed_again):
        delivery, numbers, is_batch = self.accepted[choice % len(self.accepted)]
        if is_signed_again:
            self.issue_key(delivery.awardee)
        self.send(delivery.copy(self.new_folder()), numbers, is_batch, sign=is_signed_again)

    def objections(self, delivery, numbers):
        known = [self.issues[id] for id in map(delivery.id, numbers) if id in self.issues]
        return {
            "owner_changed" if issue.owner != delivery.awardee else "package_deleted"
            for issue in known
            if issue.owner != delivery.awardee or issue.is_deleted
        }

    def send(self, delivery, numbers, is_batch=True, sign=True):
        key = self.keys[delivery.awardee]
        path = delivery.root if is_batch else delivery.record(numbers[0])
        assert not sign or key.sign(path, force=True).ok
        try:
            result = api.ingest(self.store, path, keyrings=key.keyring, jobs=0)
        except ndnpval.NdnpvalError as error:
            assert self.away and "mounted" in str(error)
            return
        assert errors(result) == self.objections(delivery, numbers)
        if not result.ok:
            return
        self.accepted.append((delivery, numbers, is_batch))
        for number, outcome in zip(numbers, result.objects, strict=False):
            self.enter(delivery, number, outcome)
        if is_batch and (outcome := result.objects[-1]).decision in ("new", "edition"):
            before = self.batches.get(delivery.name, {})
            had = set(list(before.values())[-1][1]) if before else set()
            assert bool(found(result, "batch_members_dropped")) == bool(had - set(numbers))
            self.batches[delivery.name] = before | {outcome.state: (delivery, numbers)}

    def enter(self, delivery, number, outcome):
        issue = self.issues.setdefault(delivery.id(number), Issue(delivery.awardee))
        files = contents(delivery.record(number).parent)
        page, data = delivery.file(number, ".xml").name, data_of(files)
        if data not in issue.seen:
            is_version = not issue.seen or issue.seen[-1][page] != data[page]
            expected = "version" if is_version else "edition"
            assert outcome.decision == (expected if issue.seen else "new")
            issue.seen.append(data)
            issue.versions += [{}] * is_version
        elif data != issue.seen[-1]:
            assert outcome.decision == "superseded"
        if outcome.decision in ("new", "version", "edition"):
            issue.versions[-1][outcome.state] = files
        if not self.keeps_all:
            del issue.versions[1:-2]

    @precondition(lambda self: len(self.accepted) > 3)
    @rule(choice=ANY)
    def delete(self, choice):
        id, issue = sorted(self.issues.items())[choice % len(self.issues)]
        try:
            assert api.delete(self.store, id, **DECISION).ok == (not issue.is_deleted)
        except ndnpval.NdnpvalError as error:
            assert self.away and "mounted" in str(error)
            return
        stored = {data for disk in self.disks for data in snapshot(disk).values()}
        for files in (files for version in issue.versions for files in version.values()):
            assert self.away or stored.isdisjoint(d for n, d in files.items() if ".xml" in n)
        issue.is_deleted, issue.versions = True, []

    @precondition(lambda self: not self.away)
    @rule(choice=ANY, disk=st.integers(0, 1), is_removed=st.booleans())
    def damage(self, choice, disk, is_removed):
        # One copy at a time, so that nothing is lost for good.
        self.damaged = self.damaged or self.disks[disk]
        paths = sorted(snapshot(self.damaged / "ocfl"))
        path = paths[choice % len(paths)]
        path.unlink() if is_removed else path.write_bytes(path.read_bytes() + b"?")
        assert not api.audit(self.store, jobs=0).ok

    @precondition(lambda self: not self.away and not self.damaged)
    @rule(choice=ANY)
    def lose_a_master_and_deliver_it_again(self, choice):
        delivery, numbers, is_batch = self.accepted[-1]
        number = numbers[choice % len(numbers)]
        if not self.objections(delivery, numbers):
            for disk in self.disks:
                for path in disk.rglob(delivery.file(number, ".tif").name):
                    flip(path)
            self.send(delivery, numbers, is_batch, sign=False)
            assert api.audit(self.store, jobs=0).ok

    @precondition(lambda self: self.damaged)
    @rule()
    def repair(self):
        assert api.repair(self.store, jobs=0).ok
        self.damaged = None
        assert api.audit(self.store, jobs=0).findings == ()

    @rule()
    def lose_the_index(self):
        (self.store / "index.sqlite").unlink(missing_ok=True)

    @precondition(lambda self: not self.damaged)
    @rule(disk=st.integers(0, 1))
    def unplug_or_plug_in_a_disk(self, disk):
        if self.away:
            self.away.rmdir()  # It fails if anything was written to the mount point.
            (self.folder / "away").rename(self.away)
            self.away = None
            return
        self.away = self.disks[disk]
        self.away.rename(self.folder / "away")
        self.away.mkdir()
        assert errors(api.audit(self.store, jobs=0)) == {"copy_absent"}
        with pytest.raises(ndnpval.NdnpvalError, match="mounted"):
            api.repair(self.store, jobs=0)

    def got(self, name):
        out = self.folder / "out"
        shutil.rmtree(out, ignore_errors=True)
        return api.get(self.store, name, out, jobs=0), contents(out)

    @invariant()
    def the_latest_state_is_the_newest_data(self):
        listed = {h.id: (h.owner, h.deleted) for h in api.list_packages(self.store, "sn")}
        assert listed == {
            id: (None if issue.is_deleted else issue.owner, issue.is_deleted)
            for id, issue in self.issues.items()
        }
        for id, issue in self.issues.items():
            assert data_of(self.got(id)[1]) == ({} if issue.is_deleted else issue.seen[-1])

    @invariant()
    def every_accepted_byte_comes_back(self):
        for id, issue in self.issues.items():
            for label, files in (pair for version in issue.versions for pair in version.items()):
                assert self.got(f"{id}.{label}")[1] == files

    def every_batch_comes_back_as_it_was_signed(self):
        for name, states in self.batches.items():
            for label, (delivery, numbers) in states.items():
                result, files = self.got(f"{name}.{label}")
                expected, gone = contents(delivery.root), set()
                for number in numbers:
                    folder, issue = delivery.record(number).parent, self.issues[delivery.id(number)]
                    kept = [data_of(f) for version in issue.versions for f in version.values()]
                    if data_of(contents(folder)) not in kept:
                        gone.add(delivery.id(number))
                        expected = {n: d for n, d in expected.items() if folder.name not in n}
                assert {finding.file for finding in found(result, "package_deleted")} == gone
                assert files == expected

    def teardown(self):
        try:
            if self.accepted:
                self.every_batch_comes_back_as_it_was_signed()
                if self.away:
                    self.unplug_or_plug_in_a_disk(0)
                self.repair()
                for disk in self.disks:
                    assert_valid_ocfl(disk / "ocfl")
        finally:
            shutil.rmtree(self.folder)


@pytest.mark.thorough
@pytest.mark.parametrize("keeps_all", [True, False])
def test_a_store_keeps_what_it_was_given(template, keeps_all):
    options = settings(
        max_examples=int(os.environ.get("NDNPVAL_TEST_LIVES", "4")),
        stateful_step_count=25,
        deadline=None,
        database=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    run_state_machine_as_test(
        seed(int(keeps_all))(lambda: Life(template, keeps_all)), settings=options
    )
