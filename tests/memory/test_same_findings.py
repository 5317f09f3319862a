"""Whatever happens to a batch, a quick run finds what a full one does."""

import os
import random
import shutil
from dataclasses import replace

import pytest

import ndnpval
from tests.support import copy_tree, flip

SEEDS = range(int(os.environ.get("NDNPVAL_TEST_SERIES", "1")))
STEPS = 10
EDITS = (
    (b"sn8", b"sn9"),
    (b"microfilm", b"microfiln"),
    (b"inch1200", b"pixel   "),
    (b'HPOS="', b'HPOS="-'),
    (b"?>", b"?>\n\n"),
    (b"</", b"<"),
    (b"0002.", b"0003."),
    (b'USE="ocr"', b'USE="ocr" CHECKSUMTYPE="MD5" CHECKSUM="00" SIZE="7"'),
)


def change(roots, pristine, chance, dates_can_be_kept):
    """The same change in each of the `roots`."""
    names = sorted(p.relative_to(pristine) for p in pristine.rglob("*") if p.is_file())
    name = chance.choice([n for n in names if (roots[0] / n).exists()])
    other = chance.choice([n for n in names if n.suffix == name.suffix])
    old, new = chance.choice(EDITS)
    kind = chance.choice(["edit", "edit", "flip", "swap", "rename", "delete", *["restore"] * 3])
    for root in roots:
        path, second = root / name, root / other
        if kind == "edit":
            path.write_bytes(path.read_bytes().replace(old, new, 1))
        elif kind == "flip":
            flip(path, 9)
            if not dates_can_be_kept:
                os.utime(path)
        elif kind == "swap" and second.exists() and second != path:
            path.rename(root / "aside")
            second.rename(path)
            (root / "aside").rename(second)
        elif kind == "rename":
            path.replace(second)
        elif kind == "delete":
            path.unlink()
        elif kind == "restore":
            for one in names:
                source, target = pristine / one, root / one
                if not target.exists() or target.read_bytes() != source.read_bytes():
                    shutil.copyfile(source, target)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("disk", ["exact", "fat"])
@pytest.mark.parametrize("signs", [False, True])
def test_quick_equals_full(pristine, archive, tmp_path, request, monkeypatch, seed, disk, signs):
    if disk == "fat":
        request.getfixturevalue("fat")
    chance = random.Random(f"{seed} {disk} {signs}")
    roots = quick, full = [copy_tree(pristine.root, tmp_path / n / "batch") for n in "ab"]
    issue, not_read = pristine.issues[0].relative_to(pristine.root), 0
    for _ in range(STEPS):
        options = {"jobs": 0, "strict": chance.random() < 0.2}
        options |= {"profile": "mass-digitisation"} if chance.random() < 0.15 else {}
        options |= {"sign": True, "key": archive.key} if signs and chance.random() < 0.7 else {}
        part = issue if chance.random() < 0.2 else ""
        results = []
        for root in roots:
            monkeypatch.setenv("NDNPVAL_MEMORY_MB", "100" if root == quick else "0")
            try:
                result = ndnpval.validate(root / part, quick=root == quick, **options)
            except ndnpval.NdnpvalError as error:
                results.append(str(error).replace(str(root), ""))
                continue
            not_read += result.files_not_read or 0
            results.append(replace(result, root="", files_not_read=None))
            if result.ok and "sign" in options and not part and "profile" not in options:
                assert archive.verify(root).ok
        assert results[0] == results[1]
        change([quick, full], pristine.root, chance, dates_can_be_kept=disk == "exact")
    assert not_read > 20
