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
from siminfkit.model import METHODS, PATHS_REVISION, Recording, Snapshots, Spec, Tally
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
        "tallies": list(recording.tallies),
        "notes": recording.notes,
        "replays": not recording.has_segments,
        "today": recording.today and float(recording.today),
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


def read_result(data: bytes, name: str) -> Result:
    with open_zip(data, name, "a saved result", LARGEST_RESULT) as archive:
        about = json.loads(archive.read("result.json"))
        if about["format"] not in range(1, PATHS_REVISION + 1):
            raise ModelError(f"{name} is in format {about['format']}. Upgrade siminfkit to read it.")
        scenario = read_scenario(parse_yaml(archive.read("scenario.yaml").decode(), name), name, None)
        model = model_of(scenario)
        trials = as_whole(about["trials"], f"{name}: trials", 1, TRIALS)
        spec = spec_of(model)
        runs = (trials, len(spec_of(model).calendar.moments))

        def array(member: str, *shape: int) -> NDArray[Any]:
            values = np.load(io.BytesIO(archive.read(f"{member}.npy")), allow_pickle=False)
            if values.shape != shape or values.dtype.kind not in "if":
                raise ModelError(f"{name} is damaged: '{member}' does not fit its scenario.")
            return np.asarray(values)

        def by_name(member: str, listed: str, wanted: tuple[str, ...], *shape: int) -> NDArray[Any]:
            """By name, so that a later version may record its variables in another order."""
            return array(member, len(about[listed]), *shape)[[about[listed].index(each) for each in wanted]]

        def snapshots(prefix: str, places: int) -> Snapshots:
            counts = by_name(f"{prefix}_counts", "compartments", spec.compartments, *runs, places)
            return Snapshots(
                counts, by_name(f"{prefix}_variables", "node_variables", spec.node_variables, *runs, places)
            )

        tallies = [
            Tally(tuple(map(tuple, firings)), tuple(landings))
            for firings, landings in about.get("tallies", ())
        ]
        counted = (
            array("tallies", len(tallies), *runs, len(spec.nodes.group_names)) if tallies else np.zeros(0)
        )
        recording = Recording(
            trials=np.arange(1, trials + 1),
            groups=snapshots("group", len(spec.nodes.group_names)),
            nodes=snapshots("node", len(spec.nodes)) if "node_counts.npy" in archive.namelist() else None,
            variables=by_name("variables", "variables", spec.trial_variables, *runs),
            draws=dict(zip(about["draws"], array("draws", len(about["draws"]), trials), strict=True)),
            shortfalls=array("shortfalls", trials),
            revision=int(about["format"]),
            system=str(about.get("system", "")),
            notes=tuple(map(str, about.get("notes", ()))),
            tallies=dict(zip(tallies, counted, strict=True)),
            has_segments=not about.get("replays", True),
            today=None if about.get("today") is None else float(about["today"]),
        )
        seed = as_whole(about["seed"], f"{name}: seed", 0, 2**128)
        method = choose(about["method"], METHODS, "method")
        return Result(
            scenario,
            model,
            seed,
            method,
            recording,
            _replay_of(recording, spec, seed, method),
            str(about["siminfkit"]),
        )
