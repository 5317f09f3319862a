"""Checks that compare files with each other. A profile's `cross_checks` switches them on."""

from typing import Any

from ndnpval.rules.cross_checks import batch, batch_file, layout, masters, mets, page
from ndnpval.rules.cross_checks.registry import CrossCheck

# What these find in a record can change though neither it nor its files do.
BETWEEN_RECORDS = frozenset({*batch.CHECKS, *layout.CHECKS, *masters.CHECKS})

CROSS_CHECKS: dict[str, CrossCheck[Any]] = {
    **page.CHECKS,
    **mets.CHECKS,
    **batch.CHECKS,
    **layout.CHECKS,
    **batch_file.CHECKS,
    **masters.CHECKS,
}
