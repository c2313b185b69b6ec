"""Puts the solvers' IR in a wheel, so that nobody who installs it waits for numba."""

import subprocess
import sys
import tempfile

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

_PREBUILD = """
import pathlib, sys
from siminfkit.engine._solver_loading import prebuild
prebuild(pathlib.Path(sys.argv[1]))
"""


class PrebuildKernels(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, dict[str, str]]) -> None:
        self.folder = tempfile.TemporaryDirectory()
        if version != "editable":  # whose sources are meant to change
            subprocess.run(
                [sys.executable, "-B", "-c", _PREBUILD, self.folder.name], cwd=self.root, check=True
            )
            build_data["force_include"][self.folder.name] = "siminfkit/engine/prebuilt"

    def finalize(self, version: str, build_data: object, artifact_path: str) -> None:
        self.folder.cleanup()
