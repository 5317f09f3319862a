"""The tests' shortcut gives the profiles that ndnpval itself would load."""

from dataclasses import replace

import pytest

from ndnpval.rules import loading


def paths_in(value):
    return [getattr(one, "path", one) for one in value] if isinstance(value, list) else value


def outline(profile):
    documents = {
        name: {key: paths_in(value) for key, value in vars(kind).items()}
        for name, kind in profile.documents.items()
    }
    rules = {name: (one.rule, one.formats) for name, one in profile.property_rules.items()}
    return replace(profile, documents=documents, property_rules=rules, tag_rules=None)


@pytest.mark.parametrize("name", loading.shipped_profiles())
def test_a_profile_that_extends_a_shipped_one_leaves_it_as_it_was(name, tmp_path, monkeypatch):
    (tmp_path / "profile.toml").write_text(
        f'extends = "{name}"\n[rules.ours]\ncheck = "270; mandatory; any"\nseverity = "info"\n'
        '[documents.alto]\nlisted_as = "ours"\n'
    )
    cached = [outline(loading.load_profile(one)) for one in (tmp_path, name)]
    monkeypatch.setattr(loading, "_Loader", loading._Loader.__base__)
    assert cached == [outline(loading.load_profile(one)) for one in (tmp_path, name)]
