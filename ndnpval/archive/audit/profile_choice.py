"""Choose the profile by which each stored package is validated afresh."""

from functools import cache

from ndnpval.archive.audit.as_delivered import StateInFolder
from ndnpval.archive.store.faults import PROFILE_NOT_SHIPPED
from ndnpval.base.file_io import PathLike
from ndnpval.base.findings import Finding, Rule
from ndnpval.checking.signed_documents import SignedDocument
from ndnpval.rules.loading import DEFAULT_PROFILE, load_profile, shipped_profiles
from ndnpval.rules.profile import Profile


class ProfileChoice:
    """The one that the user `named` or, without that, the shipped one that a signature names."""

    def __init__(self, named: PathLike | None) -> None:
        self._load = cache(load_profile)
        self._shipped = shipped_profiles() if named is None else []
        self._chosen: dict[StateInFolder, Profile] = {}
        self.default = self._load(DEFAULT_PROFILE) if named is None else load_profile(named)

    @property
    def rules(self) -> dict[str, Rule]:
        """Of every profile that may be chosen."""
        profiles = (*map(self._load, self._shipped), self.default)
        return {name: rule for profile in profiles for name, rule in profile.rules.items()}

    def choose(self, placed: StateInFolder, document: SignedDocument) -> list[Finding]:
        """The DVV names no profile, and signs only by NDNP's rules."""
        claims = document.evidence and document.evidence.event
        if not claims or not self._shipped:
            return []
        if claims.profile in self._shipped:
            self._chosen[placed] = self._load(claims.profile)
            return []
        found = f"it was signed under {claims.profile}, and is checked under {self.default.name}"
        return [PROFILE_NOT_SHIPPED.broken(document.name, found)]

    def used_for(self, placed: StateInFolder) -> Profile:
        return self._chosen.get(placed, self.default)
