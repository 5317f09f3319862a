"""Check a bag's manifests, or renew them, from the digests that the job has taken anyway."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from pathlib import Path

from ndnpval.base.findings import Finding, Severity, passes
from ndnpval.base.system_files import is_system_file
from ndnpval.batch import bags, faults
from ndnpval.batch.bag_tag_files import FETCH, invalid
from ndnpval.batch.bags import PAYLOAD, Bag
from ndnpval.batch.paths import BatchFolder, composed, is_leftover
from ndnpval.checking.runner import Runner, Task
from ndnpval.checking.tasks import take_digests


def digests_of(
    names: Iterable[str], folder: BatchFolder, runner: Runner, findings: list[Finding]
) -> dict[str, dict[str, str]]:
    """Read only those files that the runner has not read already."""
    names = list(names)
    files = (folder.open(name, findings) for name in names if name not in runner.digests)
    tasks = [Task(file) for file in files if file]
    results = runner.run("Reading the rest of the bag", take_digests, tasks, isolate=False)
    findings += [finding for finding in results if finding]
    return {name: runner.digests[name] for name in names if name in runner.digests}


def open_bag(root: Path, findings: list[Finding]) -> Bag | None:
    try:
        return bags.inspect_bag(root)
    except bags.BagError as error:
        findings.append(error.finding)
        return None


def not_in_manifest(bag: Bag, name: str) -> Finding:
    found = f"it is not listed in {' or '.join(bag.manifests.values())}"
    finding = faults.BAG_INVALID.broken(name, found)
    # What an interrupted run left spoils the bag, but is no reason to refuse the batch.
    return replace(finding, severity=Severity.WARNING) if is_leftover(name) else finding


def how_to_fetch(bag: Bag | None, name: str) -> str | None:
    return f"Fetch it from its address in {FETCH}." if bag and name in bag.to_fetch else None


def _differing(stated: dict[str, str], actual: dict[str, str], manifests: dict[str, str]) -> str:
    """The manifests whose digest is wrong. One that has none for the file is not."""
    return " and ".join(manifests[a] for a, digest in stated.items() if digest != actual[a])


def check_bag(
    bag: Bag, runner: Runner, reported: Collection[str], signed: Collection[str]
) -> list[Finding]:
    """`reported` has the files whose absence or change has been dealt with already.

    A system's own file is passed over, even if the manifest lists it, unless it is `signed`.
    """
    findings: list[Finding] = []
    folder = BatchFolder(bag.root / PAYLOAD)
    listed, unlisted, absent = bag.compare(folder.content(signed))
    digests = digests_of((n for n in listed if n not in reported), folder, runner, findings)
    for name, actual in digests.items():
        if wrong := _differing(listed[name], actual, bag.manifests):
            findings.append(faults.BAG_INVALID.broken(name, f"its digest is not that in {wrong}"))
    findings += [not_in_manifest(bag, name) for name in unlisted if name not in reported]
    for name in sorted(name for name in absent.keys() - set(reported) if not is_system_file(name)):
        found = f"{bag.manifests[next(iter(absent[name]))]} lists it, and it is not there"
        findings.append(faults.FILE_MISSING.broken(name, found, mend=how_to_fetch(bag, name)))
    is_sound = passes(findings) and not reported
    return findings + check_tag_files(bag, runner) + (check_oxum(bag) if is_sound else [])


def check_tag_files(bag: Bag, runner: Runner) -> list[Finding]:
    """Their syntax, and their digests."""
    findings: list[Finding] = []
    folder, stated = BatchFolder(bag.root), {}
    for name, digests in bag.tags.items():
        on_disk = folder.find(name)
        if on_disk and composed(on_disk) == composed(name):
            stated[on_disk] = digests
        else:
            found = f"{bag.tag_manifests[next(iter(digests))]} lists it, and it is not there"
            findings.append(faults.FILE_MISSING.broken(name, found))
    runner = Runner(runner.workers, None, tuple(bag.tag_manifests))
    for name, actual in digests_of(stated, folder, runner, findings).items():
        if wrong := _differing(stated[name], actual, bag.tag_manifests):
            findings.append(faults.BAG_INVALID.broken(name, f"its digest is not that in {wrong}"))
    return bag.faults + [replace(finding, file=f"../{finding.file}") for finding in findings]


def check_oxum(bag: Bag) -> list[Finding]:
    """It says nothing new of a payload in which a file is known to be absent or changed."""
    stated = [(e, oxum) for e in bag.stated("Payload-Oxum") if (oxum := bags.oxum_in(e.value))]
    if not stated:
        return []
    folder = BatchFolder(bag.root / PAYLOAD)
    listed, unlisted, _ = bag.compare(folder.content())
    size, count = bag.measure([*listed, *(name for name in unlisted if not is_leftover(name))])
    # A system's file that the manifest lists may have another size now, or be gone.
    loose = sum(map(is_system_file, bag.payload))
    findings = []
    for element, oxum in stated:
        if oxum[1] == count + loose and (oxum[0] >= size if loose else oxum[0] == size):
            continue
        # Some tools count the system's files, though they do not list them.
        # And ndnpval 0.1.0 counted a link's own size.
        every = [name for name in folder.walk() if (folder.root / name).is_file()]
        if oxum not in (bag.measure(every), bag.measure(every, follow_links=False)):
            actual = "{}.{}".format(*bag.measure())
            found = f"Payload-Oxum is {element.value}, and the payload measures {actual}"
            wanted = "the payload's count of bytes and of files"
            findings.append(invalid(bag.info_file, found, wanted, element.line))
    return findings


def check_without_digests(root: Path, runner: Runner) -> list[Finding]:
    """All that can be said of a bag without reading its payload."""
    findings: list[Finding] = []
    bag = open_bag(root, findings)
    return check_all_but_payload(bag, runner) if bag else findings


def check_all_but_payload(bag: Bag, runner: Runner) -> list[Finding]:
    return check_tag_files(bag, runner) + check_oxum(bag)


def mended(before: list[Finding], after: list[Finding], renewal: list[Finding]) -> list[Finding]:
    """A warning for each fault that has gone, as none is to be written over without a word.

    `renewal` has the changes in the payload, which account for another Payload-Oxum.
    """
    mend = "If you did not change the bag yourself, compare it with the copy that it came from."
    remaining = {(fault.file, fault.found) for fault in after}
    return [
        faults.BAG_UPDATED.broken(
            f.file, f"{f.found}; this run set that right", line=f.line, mend=mend
        )
        for f in before
        if f.severity == Severity.ERROR
        and (f.file, f.found) not in remaining
        and not (renewal and f.found.startswith("Payload-Oxum"))
    ]


def renew_all(
    bag: Bag, runner: Runner, expected: Collection[str], signed: Collection[str]
) -> list[Finding]:
    """Make the manifests list the payload as it is, and name each change that is not `expected`."""
    findings: list[Finding] = []
    folder = BatchFolder(bag.root / PAYLOAD)
    digests = digests_of(folder.content(signed), folder, runner, findings)
    if findings:
        return findings
    renewed = {entry: digests[name] for name, entry in bag.entries_for(digests).items()}
    for name in sorted(bag.payload.keys() - set(bag.entries_for(expected).values())):
        if name not in renewed and not is_system_file(name):
            what = "was removed"
        elif name in renewed and _differing(bag.payload[name], renewed[name], bag.manifests):
            what = "changed"
        else:
            continue
        found = f"it {what} after the bag was made, and the manifest now says so"
        findings.append(faults.BAG_UPDATED.broken(name, found))
    bag.payload = renewed
    bag.save()
    return findings


def keep_bag_valid(
    bag: Bag, folder: BatchFolder, runner: Runner, outputs: Collection[str], all_signed: bool
) -> list[Finding]:
    """After signing. `outputs` are the names in `folder` that the run may have written or removed.

    Only once the whole payload is signed do the manifests follow its other files too. Until then
    they keep their word on those, since a change in a file that fails may be damage.
    """
    within = bags.place_in_payload(folder.root, bag.root)
    names = [(within / name).as_posix() for name in outputs]
    if all_signed:
        for name in names:
            runner.digests.pop(name, None)
        return renew_all(bag, runner, names, folder.listed)
    findings: list[Finding] = []
    payload = BatchFolder(bag.root / PAYLOAD)
    for entry in bag.entries_for(names).values():
        bag.payload.pop(entry, None)
    present = [name for name in names if payload.find(name) == name]
    afresh = Runner(runner.workers, None, bag.algorithms)
    bag.payload.update(digests_of(present, payload, afresh, findings))
    bag.save()
    return findings
