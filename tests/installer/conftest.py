import pytest

import ndnpval


@pytest.fixture
def programme(archive, tmp_path):
    """A programme's settings, with its root key beside them as it might be."""
    folder = tmp_path / "programme"
    (folder / "rules").mkdir(parents=True)
    rules = 'name = "prairie"\nextends = "ndnp"\n[rules.jpeg2000_bypass]\nseverity = "off"\n'
    (folder / "rules" / "profile.toml").write_text(rules)
    archive.issue("vendor", profiles=folder / "rules")
    for name in ("old.json", "bundled.json"):
        made = ndnpval.publish_keyring(
            folder / name, root_key=folder / "root.pem", keyring=archive.keyring
        )
    (folder / "programme.toml").write_text(
        f'name = "Prairie Papers"\nroot = "{made.root}"\nkeyring = "bundled.json"\n'
        f"profile = 'rules'\nupdate = '{folder / 'latest.json'}'\n"
    )
    return folder / "programme.toml"
