"""Saved results: a NumPy .npz archive (a zip of plain arrays) that also holds the scenario as YAML."""

import io
import json
import zipfile
from typing import Any

import numpy as np
from numpy.typing import NDArray

from siminfkit.checks import MEMORY_BYTES, TRIALS, ModelError, as_whole, choose
from siminfkit.engine import Job, replayer
from siminfkit.files._bytes import open_zip
from siminfkit.files._scenario_reader import read_scenario
from siminfkit.files._scenario_writer import scenario_text
from siminfkit.files._yaml import parse_yaml
from siminfkit.model import METHODS, PATHS_REVISION, Course, Recording, Snapshots, Spec, Tally
from siminfkit.results import Replay, Result, ensemble_of, no_replay
from siminfkit.scenario import model_of, spec_of

LARGEST_RESULT = int(1.5 * MEMORY_BYTES)


def result_bytes(result: Result) -> bytes:
    recording = ensemble_of(result).recording
    spec = spec_of(result.model)
    about = {
        "format": recording.revision,
        "siminfkit": result.version,
        "system": recording.system,
        "seed": result.seed,
        "method": result.method,
        "trials": result.trials,
        "axes": ["name", "trial", "time (the starting state first)", "group or node"],
        "compartments": spec.compartments,
        "variables": spec.trial_variables,
        "node_variables": spec.node_variables,
        "draws": list(recording.draws),
        "courses": list(recording.courses),
        "tallies": list(recording.tallies),
        "notes": recording.notes,
        "replays": not recording.has_segments,
        "today": None if recording.today is None else float(recording.today),
    }
    arrays = {
        "time": ensemble_of(result).days,
        "group_counts": recording.groups.counts,
        "group_variables": recording.groups.variables,
        "variables": recording.variables,
        "draws": np.reshape(list(recording.draws.values()), (-1, result.trials)),
        "shortfalls": recording.shortfalls,
    }
    if recording.tallies:
        arrays["tallies"] = np.array(list(recording.tallies.values()))
    if recording.nodes is not None:
        arrays |= {"node_counts": recording.nodes.counts, "node_variables": recording.nodes.variables}
    for at, course in enumerate(recording.courses.values()):
        arrays |= {
            f"course_{at}_starts": course.starts,
            f"course_{at}": np.array([course.levels, course.slopes]),
        }
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
        archive.writestr("result.json", json.dumps(about, indent=1))
        archive.writestr("scenario.yaml", scenario_text(result.scenario))
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.save(member, array, allow_pickle=False)
    return buffer.getvalue()


def _replay_of(recording: Recording, spec: Spec, seed: int, method: str) -> Replay:
    if recording.has_segments:
        return no_replay
    return replayer(Job(spec, seed, method, revision=recording.revision))


class _ArchiveReader:
    """The arrays of a saved result, each checked against the shape that its scenario calls for."""

    def __init__(self, archive: zipfile.ZipFile, name: str, about: dict[str, Any], spec: Spec) -> None:
        self.archive = archive
        self.name = name
        self.about = about
        self.spec = spec
        self.trials = as_whole(about["trials"], f"{name}: trials", 1, TRIALS)
        self.times = len(spec.calendar.moments)

    def _load(self, member: str) -> NDArray[Any]:
        return np.asarray(np.load(io.BytesIO(self.archive.read(f"{member}.npy")), allow_pickle=False))

    def _array(self, member: str, *shape: int) -> NDArray[Any]:
        values = self._load(member)
        if values.shape != shape or values.dtype.kind not in "if":
            raise ModelError(f"{self.name} is damaged: '{member}' does not fit its scenario.")
        return np.asarray(values)

    def _by_name(self, member: str, listed_as: str, wanted: tuple[str, ...], *places: int) -> NDArray[Any]:
        """By name, so that a later version may record its variables in another order."""
        saved = self.about[listed_as]
        values = self._array(member, len(saved), self.trials, self.times, *places)
        return values[[saved.index(name) for name in wanted]]

    def _snapshots(self, prefix: str, places: int) -> Snapshots:
        counts = self._by_name(f"{prefix}_counts", "compartments", self.spec.compartments, places)
        variables = self._by_name(f"{prefix}_variables", "node_variables", self.spec.node_variables, places)
        return Snapshots(counts, variables)

    def _tallies(self, groups: int) -> dict[Tally, NDArray[Any]]:
        tallies = []
        for firings, landings in self.about.get("tallies", ()):
            tallies.append(Tally(tuple(tuple(firing) for firing in firings), tuple(landings)))
        if not tallies:
            return {}
        counts = self._array("tallies", len(tallies), self.trials, self.times, groups)
        return dict(zip(tallies, counts, strict=True))

    def _course(self, at: int) -> Course:
        member = f"course_{at}"
        _, trials, pieces, nodes = self._load(member).shape
        trials = 1 if trials == 1 else self.trials
        nodes = 1 if nodes == 1 else len(self.spec.nodes)
        levels, slopes = self._array(member, 2, trials, pieces, nodes)
        return Course(self._array(f"{member}_starts", pieces), levels, slopes)

    def recording(self) -> Recording:
        about = self.about
        groups = len(self.spec.nodes.group_names)
        has_nodes = "node_counts.npy" in self.archive.namelist()
        drawn = about["draws"]
        return Recording(
            trials=np.arange(1, self.trials + 1),
            tallies=self._tallies(groups),
            groups=self._snapshots("group", groups),
            nodes=self._snapshots("node", len(self.spec.nodes)) if has_nodes else None,
            variables=self._by_name("variables", "variables", self.spec.trial_variables),
            draws=dict(zip(drawn, self._array("draws", len(drawn), self.trials), strict=True)),
            courses={name: self._course(at) for at, name in enumerate(about.get("courses", ()))},
            shortfalls=self._array("shortfalls", self.trials),
            revision=int(about["format"]),
            system=str(about.get("system", "")),
            notes=tuple(str(note) for note in about.get("notes", ())),
            has_segments=not about.get("replays", True),
            today=None if about.get("today") is None else float(about["today"]),
        )


def read_result(data: bytes, name: str) -> Result:
    with open_zip(data, name, "a saved result", LARGEST_RESULT) as archive:
        about = json.loads(archive.read("result.json"))
        if about["format"] not in range(1, PATHS_REVISION + 1):
            raise ModelError(f"{name} is in format {about['format']}.", mend="Upgrade siminfkit to read it.")
        document = parse_yaml(archive.read("scenario.yaml").decode(), name)
        scenario = read_scenario(document, name, folder=None)
        model = model_of(scenario)
        spec = spec_of(model)
        recording = _ArchiveReader(archive, name, about, spec).recording()
        seed = as_whole(about["seed"], f"{name}: seed", 0, 2**128)
        method = choose(about["method"], METHODS, "method")
        replay = _replay_of(recording, spec, seed, method)
        return Result(scenario, model, seed, method, recording, replay, str(about["siminfkit"]))
