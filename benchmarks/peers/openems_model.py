"""A box of vacuum and metal sheets for the openEMS executable: its XML in, its speed and its probes out."""

import os
import re
import shutil
import subprocess
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element, ElementTree, SubElement

import numpy as np
from numpy.typing import NDArray

EXECUTABLE = shutil.which("openEMS")
ABSENT = "openEMS is not on the PATH; Debian's package is `openems`"
CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
Corners = tuple[Sequence[float], Sequence[float]]


class Outcome(NamedTuple):
    """Wall seconds of the process, cell updates a second as it reports them, and each probe's [sample, (t, V)]."""

    seconds: float
    rate: float
    probes: list[NDArray]


@dataclass(frozen=True)
class Model:
    """Lengths are in metres. The source is a soft E_y whose Gaussian pulse covers `centre` ± `width` (Hz).

    Each probe reads the voltage between its corners. The walls are electric but for the `magnetic`
    ones, such as "xmax", which openEMS puts half a cell inside the last line.
    """

    lines: Sequence[NDArray]
    steps: int
    centre: float
    width: float
    source: Corners
    weight: str = "1"
    metal: Sequence[Corners] = ()
    probes: Sequence[Corners] = ()
    magnetic: Sequence[str] = ()

    def run(self, threads: int, engine: str = "multithreaded") -> Outcome:
        with tempfile.TemporaryDirectory() as folder:
            ElementTree(self._xml()).write(Path(folder, "model.xml"))
            seconds, said = _call(["model.xml", f"--engine={engine}", f"--numThreads={threads}"], folder)
            speeds = re.findall(r"^Speed: *(\S+) MCells/s", said, re.MULTILINE)
            if not speeds:
                raise RuntimeError(f"openEMS did not finish:\n{said}")
            probes = [np.loadtxt(Path(folder, f"probe{n}"), comments="%") for n in range(len(self.probes))]
        return Outcome(seconds, 1e6 * float(speeds[-1]), probes)

    def _xml(self) -> Element:
        root = Element("openEMS")
        # A closed box never meets the energy criterion, so every step is taken.
        solver = SubElement(root, "FDTD", NumberOfTimesteps=str(self.steps), endCriteria="1e-30", OverSampling="3")
        SubElement(solver, "Excitation", Type="0", f0=str(self.centre), fc=str(self.width))
        sides = [axis + end for axis in "xyz" for end in ("min", "max")]
        SubElement(solver, "BoundaryCond", {side: "PMC" if side in self.magnetic else "PEC" for side in sides})
        structure = SubElement(root, "ContinuousStructure", CoordSystem="0")
        properties = SubElement(structure, "Properties")
        source = _place(SubElement(properties, "Excitation", Name="source", Type="0", Excite="0,1,0"), self.source)
        SubElement(source, "Weight", X="0", Y=self.weight, Z="0")
        for n, corners in enumerate(self.metal):
            _place(SubElement(properties, "Metal", Name=f"metal{n}"), corners)
        for n, corners in enumerate(self.probes):
            _place(SubElement(properties, "ProbeBox", Name=f"probe{n}", Type="0", Weight="1"), corners)
        grid = SubElement(structure, "RectilinearGrid", DeltaUnit="1", CoordSystem="0")
        for axis, at in zip("XYZ", self.lines, strict=True):
            SubElement(grid, f"{axis}Lines").text = ",".join(map(str, at.tolist()))
        return root


def start_up() -> float:
    """The seconds in which openEMS loads its libraries and prints its usage."""
    return min(_call([], None)[0] for _ in range(5))


def _call(arguments: list[str], folder: str | None) -> tuple[float, str]:
    start = time.perf_counter()
    done = subprocess.run([str(EXECUTABLE), *arguments], cwd=folder, capture_output=True, text=True, check=False)
    return time.perf_counter() - start, done.stdout + done.stderr


def _place(element: Element, corners: Corners) -> Element:
    box = SubElement(SubElement(element, "Primitives"), "Box", Priority="0")
    for name, corner in zip(("P1", "P2"), corners, strict=True):
        SubElement(box, name, {axis: str(float(at)) for axis, at in zip("XYZ", corner, strict=True)})
    return element
