"""Ingest levels: the depositor's checksums, the tests that a file climbs, and the policy."""
