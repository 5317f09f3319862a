"""Judge the files that a list names: python -m tests.windows.verdicts LIST OUT."""

import json
import sys
from pathlib import Path

import ndnpval
from tests import profile_cache


def verdict(job, path, **options):
    try:
        result = job(path, jobs=0, **options)
    except ndnpval.NdnpvalError:
        return "refused"
    findings = {(f.rule, str(f.severity), f.file, f.line or 0) for f in result.findings}
    levels = [getattr(outcome, "level", None) for outcome in result.objects]
    return {"ok": result.ok, "findings": sorted(findings), "levels": levels}


def judge(job, path, keyring):
    if job == "grade":
        return verdict(ndnpval.grade, path)
    if job == "verify":
        return verdict(ndnpval.verify, path, keyrings=keyring)
    return verdict(ndnpval.validate, path, deep=job == "deep")


if __name__ == "__main__":
    profile_cache.install()
    wanted = json.loads(Path(sys.argv[1]).read_text(encoding="utf-8"))
    verdicts = [judge(*entry) for entry in wanted]
    Path(sys.argv[2]).write_text(json.dumps([sys.platform, verdicts]), encoding="utf-8")
