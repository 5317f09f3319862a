"""The most that each job should take, on 200 full-size pages."""

# As a multiple of the floor.
TARGETS = {"`validate --sign`": 2.7, "`validate --sign`, one page changed": 1.3, "`verify`": 1.15}
# As a multiple of an earlier version's time, by that version.
TARGETS_AGAINST = {"0.1.0": {"`validate --sign`": 0.75}}
