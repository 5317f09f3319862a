"""Whatever `--sign` signs or calls unchanged, a fresh `validate` accepts.

Each seed is one history of faults, mends and runs. NDNPVAL_TEST_HISTORIES asks for more,
which run with --thorough.
"""

import os
import random
import shutil

import pytest

import ndnpval
from ndnpval.sample import make_batch
from tests.signing.planted_faults import repeat_scan, write_exemptions, write_profile
from tests.support import copy_tree, errors, thorough

SEEDS = range(int(os.environ.get("NDNPVAL_TEST_HISTORIES", 8)))
RULES = [
    *("master_duplicate", "tiff_unique_image_id_duplicate", "scan_repeated", "file_shared"),
    *("reel_position_duplicate", "issue_date_outside_reel", "issue_folder_name"),
    *("file_unlisted", "batch_file_missing", "batch_entry_mismatch", "alto_measurement_unit"),
]


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    return make_batch(
        tmp_path_factory.mktemp("small") / "batch", issues=3, pages=1, size=(800, 1000)
    )


class History:
    def __init__(self, original, folder, chance):
        self.original, self.chance = original, chance
        self.root = copy_tree(original.root, folder / "batch")
        self.edits = [getattr(self, name) for name in dir(self) if name.startswith("edit_")]

    def some(self, pattern, count=1):
        return self.chance.sample(sorted(self.root.glob(f"*/*/19*/{pattern}")), count)

    def toggle(self, path, one, other):
        data, one, other = path.read_bytes(), one.encode(), other.encode()
        path.write_bytes(data.replace(one, other) if one in data else data.replace(other, one))

    def edit_copy_a_master(self):
        shutil.copyfile(*self.some("*.tif", 2))

    def edit_repeat_a_scan(self):
        repeat_scan(*(path.with_suffix("") for path in self.some("*.tif", 2)))

    def edit_image_id(self):
        [master] = self.some("*.tif")
        self.toggle(master, f"1-{master.stem}", "1-0002")

    def edit_position(self):
        self.toggle(*self.some("1905031101.xml"), 'sequence number">3<', 'sequence number">2<')

    def edit_shared_file(self):
        self.toggle(*self.some("1905031801.xml"), "../0001.xml", "0004.xml")

    def edit_reel_dates(self):
        self.toggle(next(self.root.glob("*/*/00000000001.xml")), "1905-03-18<", "1905-03-05<")

    def edit_batch_entry(self):
        self.toggle(self.root / "batch.xml", 'Date="1905-03-11"', 'Date="1905-03-12"')

    def edit_ocr(self):
        self.toggle(*self.some("000?.xml"), "inch1200", "pixel")

    def edit_folder_name(self):
        folder = self.some("1905030401.xml")[0].parent
        folder.rename(folder.with_name({"1905030401": "1905030501"}.get(folder.name, "1905030401")))
        self.toggle(self.root / "batch.xml", "/1905030401/", "/1905030501/")

    def edit_order(self):
        lines = (self.root / "batch.xml").read_text().splitlines()
        places = [n for n, line in enumerate(lines) if "<issue" in line]
        first, second = self.chance.sample(places, 2)
        lines[first], lines[second] = lines[second], lines[first]
        (self.root / "batch.xml").write_text("\n".join(lines))

    def edit_stray(self):
        stray = self.some("*.tif")[0].with_name("notes.txt")
        stray.unlink() if stray.exists() else stray.write_text("x")

    def edit_restore_the_masters(self):
        for master in self.root.rglob("000?.tif"):
            shutil.copyfile(next(self.original.root.rglob(master.name)), master)

    def target(self):
        [record] = self.some("19????????.xml")
        return self.chance.choice([*[self.root] * 5, record, record.parent, record.parent.parent])


@pytest.mark.parametrize("seed", [*SEEDS[:4], *map(thorough, SEEDS[4:])])
def test_what_is_signed_or_unchanged_is_valid(original, archive, tmp_path, seed):
    chance = random.Random(seed)
    history = History(original, tmp_path, chance)
    profile = write_profile(tmp_path, chance.sample(RULES, chance.randint(3, len(RULES))))
    signer, deep = archive.issue("strict", profiles=profile), seed % 4 == 0
    for step in range(7):
        if step == 0 or chance.random() < 0.3:
            # The sample's JP2s have this warning, under which nothing would pass --strict.
            waived = ["jpeg2000_bypass", *chance.sample(RULES, chance.randint(0, 8))]
            exemptions = write_exemptions(tmp_path, waived)
        for change in chance.sample(history.edits, chance.randint(1, 2) if step else 0):
            change()
        path = history.target() if step else history.root
        terms = {"profile": profile, "exemptions": exemptions}
        options = {"strict": chance.random() < 0.3, "deep": deep and chance.random() < 0.8}
        signed = signer.sign(path, **terms, **options)
        fresh = ndnpval.validate(path, jobs=0, **terms, **options)
        assert signed.ok == fresh.ok
        waivers = {(f.record, f.rule) for f in fresh.findings if f.waived}
        for got, wanted in zip(signed.objects, fresh.objects, strict=True):
            assert (got.status == "invalid") == (wanted.status == "invalid"), (step, got)
            if got.status == "invalid":
                assert (
                    not (path.parent if path.is_file() else path)
                    .joinpath(got.file.replace(".xml", "_1.xml"))
                    .exists()
                )
            elif got.status != "valid":
                assert not errors([f for f in fresh.findings if f.record == wanted.file])
                text = (path.parent if path.is_file() else path).joinpath(got.file).read_text()
                assert all(f'rule="{r}"' in text for name, r in waivers if name == wanted.file)
        if signed.ok and path == history.root:
            assert errors(signer.verify(path, spot_check=100, **terms)) == set()
