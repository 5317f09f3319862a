"""Read and compile each shipped profile once, where ndnpval would do so for each job.

Each job still gets a copy of its own. What a test's own profile adds is read every time, and so is
everything in a process that a test starts.
"""

import threading
from copy import deepcopy

from ndnpval.base.resources import PROFILES
from ndnpval.rules import loading

# Compiled schemas keep their error logs, so threads do not share them.
_loaders = threading.local()


class _CachingLoader(loading._Loader):
    def read(self, path):
        if path.parent.parent != PROFILES or path.name != "profile.toml":
            super().read(path)
            return
        if str(path) not in vars(_loaders):
            loader = _CachingLoader()
            super(_CachingLoader, loader).read(path)
            vars(_loaders)[str(path)] = loader
        self._start_from(vars(_loaders)[str(path)])

    def _start_from(self, loader):
        if not self.sources.contents:  # No profile extends it here, so its digest stays.
            self.sources = loader.sources
        for file in loader.sources.contents:
            self.sources.read(file)
        self._open += loader._open
        self._schemas |= loader._schemas
        self._schematrons |= loader._schematrons
        profile = loader.profile
        unchanging = (self._schemas, self._schematrons, profile.rules, profile.property_rules)
        shared = {id(part): part for parts in unchanging for part in parts.values()}
        vars(self.profile).update(vars(deepcopy(profile, shared)))


def install():
    loading._Loader = _CachingLoader
